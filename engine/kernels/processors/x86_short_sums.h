/* The dot product of x86 without VNNI. Each 16-bit lane sums the products of half of each quad. */
#define SHORT_SUMS
typedef Ints Sums;

INLINE Sums open_sums(Ints total) { return WHOLE(setzero)(); }

INLINE Sums dot_add(Sums sums, Inputs x, Weights w) {
    sums = OP(add_epi16)(sums, OP(maddubs_epi16)(x, w));
#ifdef __GNUC__
    __asm__("" : "+v"(sums)); /* or GCC does all of a group's products first, and runs out of registers */
#endif
    return sums;
}

INLINE Ints close_sums(Ints total, Sums sums) {
    return OP(add_epi32)(total, OP(madd_epi16)(sums, OP(set1_epi16)(1)));
}
