/* Writes rows of numbers as text, exactly as a correctly rounding printf does with %.Ng in the C
 * locale, and NaN without a sign.
 *
 * A number is scaled in floating point until its digits are a whole number. Only when it then lies
 * too near a half for the scaling's own error does exact arithmetic say which way it rounds. */
#include <float.h>
#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#ifdef _WIN32
#define EXPORT __declspec(dllexport)
#else
#define EXPORT __attribute__((visibility("default")))
#endif

enum { FIRST_DIGITS = 12, OTHER_DIGITS = 10, EXACT_POWERS = 22, BATCH = 64 };

static const double POWERS[EXACT_POWERS + 1] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* Scaling rounds at most 17 times, by 2^-53 each. This is nearly four times their sum. */
static const double SCALING_ERROR = 0x1p-47;

/* A whole number, lowest limb first. The largest is about 2^53 * 5^335, which has 831 bits. */
typedef struct {
    uint32_t limbs[32];
    int size;
} Big;

/* value * 2^twos * 5^fives, where a negative power counts as 0. */
static Big big_product(uint64_t value, int twos, int fives) {
    Big big = {{(uint32_t)value, (uint32_t)(value >> 32)}, 2};
    while (twos > 0 || fives > 0) {
        uint64_t factor = 1, carry = 0;
        for (; fives > 0 && factor < 1u << 29; fives--) factor *= 5;
        for (; twos > 0 && factor < 1u << 30; twos--) factor *= 2;
        for (int k = 0; k < big.size; k++) {
            carry += big.limbs[k] * factor;
            big.limbs[k] = (uint32_t)carry;
            carry >>= 32;
        }
        if (carry) big.limbs[big.size++] = (uint32_t)carry;
    }
    return big;
}

/* Whether x * 10^power rounds to whole + 1 and not to whole. A tie goes to the even one. */
static int rounds_up(double x, int power, int64_t whole) {
    int exponent;
    const uint64_t mantissa = (uint64_t)ldexp(frexp(x, &exponent), 53);
    const int twos = exponent - 53 + power + 1;
    const Big twice = big_product(mantissa, twos, power);
    const Big tie = big_product(2 * (uint64_t)whole + 1, -twos, -power);
    for (int k = twice.size > tie.size ? twice.size : tie.size; k--;)
        if (twice.limbs[k] != tie.limbs[k]) return twice.limbs[k] > tie.limbs[k];
    return (int)(whole & 1);
}

static inline double times_power_of_ten(double x, int power) {
    for (; power > EXACT_POWERS; power -= EXACT_POWERS) x *= POWERS[EXACT_POWERS];
    for (; power < -EXACT_POWERS; power += EXACT_POWERS) x /= POWERS[EXACT_POWERS];
    return power >= 0 ? x * POWERS[power] : x / POWERS[-power];
}

/* floor(log10(x)) or one less, for a finite x > 0. */
static inline int least_decade(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    const int binary = bits >> 52 ? (int)(bits >> 52) - 1023 : ilogb(x);
    /* 78913 / 2^18 is log10(2). The offset keeps what is shifted positive. */
    return ((binary * 78913 + (400 << 18)) >> 18) - 400;
}

/* A number's digits as a whole number, and the power of ten of the first. */
typedef struct {
    uint64_t whole;
    int decade;
} Decimal;

/* |x| to so many digits. They are 0 if x is zero or is not finite. */
static inline Decimal rounded(double x, int digits) {
    static const double TENTH_IF[2] = {1, 0.1};
    x = fabs(x);
    if (!(x > 0 && x <= DBL_MAX)) return (Decimal){0, 0};
    int decade = least_decade(x);
    double scaled = times_power_of_ten(x, digits - 1 - decade);
    const int over = scaled >= POWERS[digits];
    scaled *= TENTH_IF[over];
    decade += over;

    int64_t whole = (int64_t)scaled;
    const double above_half = scaled - (double)whole - 0.5;
    if (fabs(above_half) > SCALING_ERROR * POWERS[digits])
        whole += above_half > 0;
    else
        whole += rounds_up(x, digits - 1 - decade, whole);
    if (whole == (int64_t)POWERS[digits]) return (Decimal){(uint64_t)whole / 10, decade + 1};
    return (Decimal){(uint64_t)whole, decade};
}

static inline char *put_pair(char *out, uint32_t pair) {
    static const char PAIRS[] = "00010203040506070809101112131415161718192021222324"
                                "25262728293031323334353637383940414243444546474849"
                                "50515253545556575859606162636465666768697071727374"
                                "75767778798081828384858687888990919293949596979899";
    memcpy(out, PAIRS + 2 * pair, 2);
    return out + 2;
}

static inline char *put_four(char *out, uint32_t four) {
    return put_pair(put_pair(out, four / 100), four % 100);
}

/* `digits` is 10 or 12. */
static inline char *put_digits(char *out, uint64_t whole, int digits) {
    const uint32_t high = (uint32_t)(whole / 100000000), low = (uint32_t)(whole % 100000000);
    out = digits == 12 ? put_four(out, high) : put_pair(out, high);
    return put_four(put_four(out, low / 10000), low % 10000);
}

static inline char *without_trailing_zeros(char *end) {
    while (end[-1] == '0') end--;
    return end - (end[-1] == '.');
}

static inline char *put_exponent(char *out, int decade) {
    const uint32_t size = (uint32_t)(decade < 0 ? -decade : decade);
    *out++ = 'e';
    *out++ = decade < 0 ? '-' : '+';
    if (size >= 100) *out++ = (char)('0' + size / 100);
    return put_pair(out, size % 100);
}

static inline char *put_word(char *out, const char *word) {
    while (*word) *out++ = *word++;
    return out;
}

static inline char *put_number(char *out, double x, Decimal decimal, int digits) {
    *out = '-'; /* It is written over if x is positive, which spares a branch. */
    if (!decimal.whole)
        return isnan(x) ? put_word(out, "nan")
                        : put_word(out + (signbit(x) != 0), isinf(x) ? "inf" : "0");
    out += x < 0;

    const int decade = decimal.decade, scientific = decade < -4 || decade >= digits;
    if (!scientific && decade < 0) {
        memcpy(out, "0.000", 5);
        return without_trailing_zeros(put_digits(out + 1 - decade, decimal.whole, digits));
    }
    /* The digits go one place too far, and those before the point move back to make room. */
    char *end = put_digits(out + 1, decimal.whole, digits), carried = '.';
    for (int k = scientific ? 1 : decade + 1; k > 0; k--) {
        const char digit = out[k];
        out[k] = carried;
        carried = digit;
    }
    *out = carried;
    end = without_trailing_zeros(end);
    return scientific ? put_exponent(end, decade) : end;
}

/* Writes a line for each row, and returns how many bytes that took. `text` must have room for 20
 * bytes a value. Rounding a batch before writing it lets the processor overlap the roundings. */
EXPORT size_t format_rows(const double *values, size_t rows, size_t columns, char *text) {
    char *out = text;
    for (size_t row = 0; row < rows; row++, values += columns) {
        out = put_number(out, values[0], rounded(values[0], FIRST_DIGITS), FIRST_DIGITS);
        for (size_t first = 1; first < columns; first += BATCH) {
            Decimal decimals[BATCH];
            const size_t count = columns - first < BATCH ? columns - first : BATCH;
            for (size_t k = 0; k < count; k++)
                decimals[k] = rounded(values[first + k], OTHER_DIGITS);
            for (size_t k = 0; k < count; k++) {
                *out++ = ',';
                out = put_number(out, values[first + k], decimals[k], OTHER_DIGITS);
            }
        }
        *out++ = '\n';
    }
    return (size_t)(out - text);
}
