/* The few symbols that Rust's MSVC target takes from Microsoft's static runtime, which only its SDK has. */

int _fltused = 1;

/* Panics are C++ exceptions, whose type descriptor points at this table but never calls through it. */
const void *type_info_table __asm__("??_7type_info@@6B@") = 0;

/* Called before a large frame, to touch each of its pages in turn. Its size is in rax. */
__asm__(".globl __chkstk\n"
        "__chkstk: push %rcx; push %rax; lea 24(%rsp), %rcx\n"
        "1: cmp $4096, %rax; jb 2f; sub $4096, %rcx; test %al, (%rcx); sub $4096, %rax; jmp 1b\n"
        "2: sub %rax, %rcx; test %al, (%rcx); pop %rax; pop %rcx; ret");

/* The thread-local directory of the PE format. The linker sorts sections by what follows the $. */
__attribute__((section(".tls"))) char _tls_start = 0;
__attribute__((section(".tls$ZZZ"))) char _tls_end = 0;
__attribute__((section(".CRT$XLA"), used)) const void *const callbacks_start = 0;
__attribute__((section(".CRT$XLZ"), used)) const void *const callbacks_end = 0;
unsigned _tls_index;
const struct {
    const void *start, *end, *index, *callbacks;
    unsigned zero_fill, characteristics;
} _tls_used = {&_tls_start, &_tls_end, &_tls_index, &callbacks_start + 1, 0, 0};
