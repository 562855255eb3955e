# The C core without Python: its test programs, for each compiler, CPU and sanitizer.
ROOT := ../..
OUT := $(ROOT)/build/c
CORE := $(wildcard $(ROOT)/src_c/*.c $(ROOT)/src_c/*/*.c) exercise.c traffic.c
HEADERS := $(wildcard $(ROOT)/src_c/*.h $(ROOT)/src_c/*/*.h) exercise.h traffic.h
FLAGS := -std=c11 -I$(ROOT)/src_c -I. \
	-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wstrict-prototypes -Werror
CHECKED := -O1 -g -DARA_CHECKED -fsanitize=address,undefined -fno-sanitize-recover=all

CLANG ?= clang
ZIG ?= zig

# The command that compiles and links each variant.
arm := aarch64-linux-gnu-gcc -O3 -static
x86 := x86_64-linux-gnu-gcc -O3 -static
x86_clang := $(CLANG) --target=x86_64-linux-gnu -O3 -static
i686 := i686-linux-gnu-gcc -O2 -static
s390x := s390x-linux-gnu-gcc -O2 -static
windows := x86_64-w64-mingw32-gcc -O2
mac_arm := $(ZIG) cc -target aarch64-macos -O3
mac_x86 := $(ZIG) cc -target x86_64-macos -O3
arm_be := $(ZIG) cc -target aarch64_be-linux-musl -O2
asan := clang $(CHECKED)
tsan := clang -O1 -g -DARA_CHECKED -fsanitize=thread -pthread
fuzz := clang $(CHECKED) -fsanitize=fuzzer

.PHONY: warnings cross qemu zig sanitize fuzzer
.SECONDARY:
vpath %.c $(sort $(dir $(CORE))) ../fuzz
objects = $(patsubst %.c,$(OUT)/$(1)/%.o,$(notdir $(CORE)))

warnings:
	@$(CC) $(FLAGS) -fsyntax-only $(wildcard *.c ../fuzz/*.c $(ROOT)/bench/tuning/*.c) $(CORE)

# qemu has neither AVX-512 nor GFNI, so those backends run in Bochs, from both compilers.
cross: qemu bochs-x86 bochs-x86_clang $(call objects,windows)

qemu: $(foreach cpu,arm x86 i686 s390x,$(OUT)/$(cpu)/vectors $(OUT)/$(cpu)/frames)
	qemu-i386 $(OUT)/i686/frames
	qemu-s390x $(OUT)/s390x/frames
	qemu-aarch64 $(OUT)/arm/frames
	qemu-i386 $(OUT)/i686/vectors
	qemu-s390x $(OUT)/s390x/vectors portable
	qemu-aarch64 $(OUT)/arm/vectors neon portable
	qemu-x86_64 -cpu qemu64 $(OUT)/x86/vectors portable
	qemu-x86_64 -cpu max,-avx2 $(OUT)/x86/vectors -portable
	qemu-x86_64 -cpu max,-xsave $(OUT)/x86/vectors -portable

# Zig brings the C libraries of macOS and of big-endian AArch64, which Debian lacks. Nothing here can
# run a program for macOS, so those are only compiled and linked.
zig: $(foreach cpu,mac_arm mac_x86 arm_be,$(OUT)/$(cpu)/vectors $(OUT)/$(cpu)/frames)
	qemu-aarch64_be $(OUT)/arm_be/frames
	qemu-aarch64_be $(OUT)/arm_be/vectors portable

# Bochs 2.7 inverts every result of GF2P8AFFINEQB. That makes it a broken CPU for the build that
# ships, which must refuse those backends. Another build cancels it.
bochs-%: $(OUT)/%/shipped.elf $(OUT)/%/cancelling.elf
	x86_64-linux-gnu-objdump -d $< >$<.txt
	grep 'gf2p8affine.*{1to' $<.txt; test $$? = 1 # Finds nothing: see src_c/kernels/gfni.h.
	bare/run corei7_skylake_x $< zmm avx512 -avx2 -portable
	bare/run tigerlake $< zmm '!avx512_gfni' -avx512 '!avx2_gfni' -avx2 -portable
	bare/run tigerlake $(word 2,$^) zmm avx512_gfni -avx512 -avx2_gfni -avx2 -portable
	bare/run tigerlake $(word 2,$^) ymm avx2_gfni -avx2 -portable

sanitize: $(addprefix $(OUT)/,asan/vectors asan/broken asan/allocations asan/frames tsan/threads tsan/frames)
	set -e; for program in $^; do $$program; done

fuzzer: $(OUT)/fuzz/planner

# Only the planner guides the fuzzer: tracing the loops over symbols would take most of its time.
$(OUT)/fuzz/%.o: $(ROOT)/src_c/kernels/%.c $(OUT)/asan/%.o
	@mkdir -p $(@D) && cp $(OUT)/asan/$*.o $@
$(OUT)/fuzz/exercise.o: $(OUT)/asan/exercise.o
	@mkdir -p $(@D) && cp $< $@

define variant
$(OUT)/$(1)/%.o: %.c $(HEADERS)
	@mkdir -p $$(@D)
	@$($(1)) $(FLAGS) -c $$< -o $$@
$(OUT)/$(1)/%: $(OUT)/$(1)/%.o $(call objects,$(1))
	@$($(1)) $$^ $$(LDFLAGS) -o $$@
endef
$(foreach name,arm x86 x86_clang i686 s390x windows mac_arm mac_x86 arm_be asan tsan fuzz,$(eval $(call variant,$(name))))

$(OUT)/asan/allocations: LDFLAGS := -Wl,--wrap=malloc,--wrap=calloc,--wrap=realloc,--wrap=free

BARE := -O2 -nostdlib -no-pie -fno-pie -ffreestanding -fno-stack-protector -mgeneral-regs-only \
	-Wl,--build-id=none,--no-warn-rwx-segments -T bare/link.ld bare/start.S bare/runtime.c
# The bare machine has no operating system, and too little of a C library for frames.
HOSTED := table.c pages.c system.c linked.c traffic.c $(notdir $(wildcard $(ROOT)/src_c/frames/*.c))
define bare_variant
$(OUT)/$(1)/%.cancelling.o: %.c $(HEADERS)
	@mkdir -p $$(@D)
	@$($(1)) $(FLAGS) -DARA_AFFINE_CONSTANT=0xff -c $$< -o $$@
$(1)_shipped := $(OUT)/$(1)/vectors.o $(filter-out $(HOSTED:%.c=\%/%.o),$(call objects,$(1)))
$(OUT)/$(1)/shipped.elf: $$($(1)_shipped) $(wildcard bare/*.*)
	@$(x86) $(BARE) $$(filter %.o,$$^) -o $$@
$(OUT)/$(1)/cancelling.elf: $$($(1)_shipped:%gfni.o=%gfni.cancelling.o) $(wildcard bare/*.*)
	@$(x86) $(BARE) $$(filter %.o,$$^) -o $$@
endef
$(foreach name,x86 x86_clang,$(eval $(call bare_variant,$(name))))
