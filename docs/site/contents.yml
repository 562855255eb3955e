root: README
subtrees:
  - caption: Guides
    entries:
      - file: docs/packets
      - file: docs/streams
      - file: docs/shards
      - file: docs/shard-files
      - file: docs/blocks
      - file: docs/files
      - file: docs/folders
      - file: docs/commands
      - file: docs/coming-from
  - caption: The paper
    entries:
      - file: docs/paper/ensembles
      - file: docs/paper/graph-codes
      - file: docs/paper/bits
      - file: docs/paper/simulation
      - file: docs/paper/figures
      - file: docs/paper/errata
  - caption: To look up
    entries:
      - file: docs/reference
        entries:
          - file: docs/reference/packets
          - file: docs/reference/streams
          - file: docs/reference/shards
          - file: docs/reference/blocks
          - file: docs/reference/files
          - file: docs/reference/ensembles
          - file: docs/reference/graph-codes
          - file: docs/reference/simulation
          - file: docs/reference/errors
          - file: docs/reference/commands
      - file: docs/performance
      - file: docs/limits
      - file: docs/platforms
      - file: docs/glossary
  - caption: Formats
    entries:
      - file: docs/formats/default-code
      - file: docs/formats/packets
      - file: docs/formats/streams
      - file: docs/formats/shards
      - file: docs/formats/shard-files
      - file: docs/formats/sidecars
      - file: docs/formats/saved-codes
  - caption: The source
    entries:
      - file: docs/architecture
      - file: CONTRIBUTING
