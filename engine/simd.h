/* Builds a function for several instruction sets and picks one when the module loads, so that one
   binary is both portable and fast. Elsewhere the compiler's baseline is used. */
#include <stdlib.h>

#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__)
#define WIDE __attribute__((target_clones("avx2", "default")))
#else
#define WIDE
#endif

/* Cython cannot attach an attribute to a function, but it can name a return type. */
#define wide_void WIDE void
