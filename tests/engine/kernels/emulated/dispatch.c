/* Offers the AVX-512 sets without asking the processor. */
#include "kernels.h"

extern const Kernels avx512_vnni_kernels, avx512_kernels;

int usable_kernels(const Kernels *found[MOST_KERNEL_SETS]) {
    found[0] = &avx512_vnni_kernels;
    found[1] = &avx512_kernels;
    return 2;
}
