# The C core without Python: its test programs, for each compiler, CPU and sanitizer.
ROOT := ../..
OUT := $(ROOT)/build/c
CORE := $(wildcard $(ROOT)/src_c/*.c $(ROOT)/src_c/*/*.c) exercise.c
HEADERS := $(wildcard $(ROOT)/src_c/*.h $(ROOT)/src_c/*/*.h) exercise.h
FLAGS := -std=c11 -I$(ROOT)/src_c -I. \
	-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wstrict-prototypes -Werror
CHECKED := -O1 -g -DARA_CHECKED -fsanitize=address,undefined -fno-sanitize-recover=all

# The command that compiles and links each variant.
arm := aarch64-linux-gnu-gcc -O3 -static
x86 := x86_64-linux-gnu-gcc -O3 -static
i686 := i686-linux-gnu-gcc -O2 -static
s390x := s390x-linux-gnu-gcc -O2 -static
windows := x86_64-w64-mingw32-gcc -O2
asan := clang $(CHECKED)
tsan := clang -O1 -g -DARA_CHECKED -fsanitize=thread -pthread
fuzz := clang $(CHECKED) -fsanitize=fuzzer

.PHONY: warnings cross sanitize fuzzer
.SECONDARY:
vpath %.c $(sort $(dir $(CORE))) ../fuzz
objects = $(patsubst %.c,$(OUT)/$(1)/%.o,$(notdir $(CORE)))

warnings:
	@$(CC) $(FLAGS) -fsyntax-only $(wildcard *.c ../fuzz/*.c $(ROOT)/bench/*.c) $(CORE)

cross: $(foreach cpu,arm x86 i686 s390x,$(OUT)/$(cpu)/vectors) $(OUT)/x86/gfni $(call objects,windows)
	qemu-i386 $(OUT)/i686/vectors
	qemu-s390x $(OUT)/s390x/vectors portable
	qemu-aarch64 $(OUT)/arm/vectors neon portable
	qemu-x86_64 -cpu qemu64 $(OUT)/x86/vectors portable
	qemu-x86_64 -cpu max,-avx2 $(OUT)/x86/vectors portable
	qemu-x86_64 -cpu max,-xsave $(OUT)/x86/vectors portable
	qemu-x86_64 -cpu max $(OUT)/x86/gfni

sanitize: $(OUT)/asan/vectors $(OUT)/asan/allocations $(OUT)/tsan/threads
	$(OUT)/asan/vectors
	$(OUT)/asan/allocations
	$(OUT)/tsan/threads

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
$(foreach name,arm x86 i686 s390x windows asan tsan fuzz,$(eval $(call variant,$(name))))

$(OUT)/asan/allocations: LDFLAGS := -Wl,--wrap=malloc,--wrap=realloc,--wrap=free

# The GFNI backend on SIMDe's software versions of its instructions.
$(OUT)/x86/gfni: vectors.c avx512_gfni.c $(filter-out %gfni.o,$(call objects,x86))
	@$(x86) -O1 -I$(ROOT)/src_c -Iemulated -idirafter /usr/include -DEMULATE_GFNI -Wno-psabi $^ -o $@
