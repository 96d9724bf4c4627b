/* `in_python` of point_loop.py, for x86-64. */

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

.intel_syntax noprefix
.text
.globl point_loop
.type point_loop, @function
point_loop:
    push rbx                            /* the job */
    push r12                            /* the card's number */
    push r13                            /* biases left */
    push r14                            /* the next bias */
    push r15                            /* the next result */
    mov rbx, rdi
    xor r12d, r12d
.Lcard:
    xor edi, edi
    mov rsi, [rbx + INSTANCE]
    mov rdx, [rbx + MODELS]
    mov rdx, [rdx + 8 * r12]
    movsd xmm0, [rbx + TEMP_K]
    mov ecx, 4
    mov r8, [rbx + REQUEST]
    mov r9, [rbx + SET_UP_RESULT]
    call [rbx + SET_UP]
    mov r13, [rbx + BIAS_COUNT]
    mov r14, [rbx + BIASES]
    mov r15, [rbx + RESULTS]
    lea r15, [r15 + 8 * r12]
.Lbias:
    xor edi, edi
    mov rsi, [rbx + INSTANCE]
    mov rdx, [rbx + MODELS]
    mov rdx, [rdx + 8 * r12]
    mov rcx, [rbx + REQUEST]
    mov [rcx + VOLTAGES], r14
    call [rbx + EVALUATE]
    mov rsi, [rbx + SLOTS]
    mov rcx, [rbx + SLOT_COUNT]
    mov rdx, [rbx + MODEL_COUNT]
.Lslot:
    mov rax, [rsi]
    mov rax, [rax]
    mov [r15], rax
    add rsi, 8
    lea r15, [r15 + 8 * rdx]
    dec rcx
    jnz .Lslot
    add r14, BIAS_BYTES
    dec r13
    jnz .Lbias
    inc r12
    cmp r12, rdx
    jb .Lcard
    pop r15
    pop r14
    pop r13
    pop r12
    pop rbx
    ret

.section .note.GNU-stack, "", @progbits
