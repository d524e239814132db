// What the assembly files start with.
#include <features.h>

#include "layout.h"

.intel_syntax noprefix
.text

.macro label name
  .globl \name
  .hidden \name
\name:
.endm

.macro function name
  .p2align 4
  .type \name, @function
  label \name
  .cfi_startproc
.endm

.macro end name
  .cfi_endproc
  .size \name, . - \name
.endm
