/* `in_python` of point_loop.py, for AArch64. */

/* The fields of Job */
.equ SET_UP, 0
.equ EVALUATE, 8
.equ INSTANCE, 16
.equ REQUEST, 24
.equ SET_UP_RESULT, 32
.equ TEMP_K, 40
.equ MODELS, 48
.equ MODEL_COUNT, 56
.equ BIASES, 64
.equ BIAS_COUNT, 72
.equ SLOTS, 80
.equ SLOT_COUNT, 88
.equ RESULTS, 96
/* The field of Request, and the size of a row of biases */
.equ VOLTAGES, 40
.equ BIAS_BYTES, 40

.text
.globl point_loop
.type point_loop, %function
point_loop:
    stp x30, x19, [sp, -48]!            /* x19: the job */
    stp x20, x21, [sp, 16]              /* x20: the card's number; x21: biases left */
    stp x22, x23, [sp, 32]              /* x22: the next bias; x23: the next result */
    mov x19, x0
    mov x20, 0
.Lcard:
    mov x0, 0
    ldr x1, [x19, INSTANCE]
    ldr x2, [x19, MODELS]
    ldr x2, [x2, x20, lsl 3]
    ldr d0, [x19, TEMP_K]
    mov w3, 4
    ldr x4, [x19, REQUEST]
    ldr x5, [x19, SET_UP_RESULT]
    ldr x9, [x19, SET_UP]
    blr x9
    ldr x21, [x19, BIAS_COUNT]
    ldr x22, [x19, BIASES]
    ldr x23, [x19, RESULTS]
    add x23, x23, x20, lsl 3
.Lbias:
    mov x0, 0
    ldr x1, [x19, INSTANCE]
    ldr x2, [x19, MODELS]
    ldr x2, [x2, x20, lsl 3]
    ldr x3, [x19, REQUEST]
    str x22, [x3, VOLTAGES]
    ldr x9, [x19, EVALUATE]
    blr x9
    ldr x0, [x19, SLOTS]
    ldr x1, [x19, SLOT_COUNT]
    ldr x2, [x19, MODEL_COUNT]
.Lslot:
    ldr x3, [x0], 8
    ldr x3, [x3]
    str x3, [x23]
    add x23, x23, x2, lsl 3
    subs x1, x1, 1
    b.ne .Lslot
    add x22, x22, BIAS_BYTES
    subs x21, x21, 1
    b.ne .Lbias
    add x20, x20, 1
    cmp x20, x2
    b.lo .Lcard
    ldp x22, x23, [sp, 32]
    ldp x20, x21, [sp, 16]
    ldp x30, x19, [sp], 48
    ret

.section .note.GNU-stack, "", %progbits
