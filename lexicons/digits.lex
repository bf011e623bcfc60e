# The ten English digits, said one at a time.
#
# Each word lists its dictionary form, then accents, then what is left when a weak first or last
# consonant is cut off or lost on the telephone. The rules keep those looser forms apart. Their
# limits are wide enough for men and women, and use nothing above 4 kHz.
language en;

# `span(full, ...)` measures the vowels alone, wherever the word's edges are put.
feature vowel_length = span(full, duration);
feature f1_start = span(full, first(30%, mean(f1)));
feature f1_middle = span(full, part(25%, 75%, mean(f1)));
feature f1_end = span(full, last(30%, mean(f1)));
feature f2_start = span(full, first(20%, mean(f2)));
feature f2_end = span(full, last(30%, mean(f2)));
feature f2_rise = f2_end - f2_start;
feature f3_start = span(full, first(20%, mean(f3)));
feature f3_rise = span(full, last(50%, mean(f3))) - f3_start;
# A nasal has a strong low resonance and little above it.
feature murmur = band(100Hz, 400Hz) - band(500Hz, 3500Hz);
feature first_murmur = span(voiced, first(30ms, mean(murmur)));
feature last_murmur = span(voiced, last(40%, max(murmur)));
feature hum_after_vowel = span(full, after(80ms, mean(band(100Hz, 400Hz))));
feature hiss_before_vowel = span(full, before(40ms, mean(band(2000Hz, 4000Hz) - band(100Hz, 1000Hz))));
# In a back vowel F1 and F2 merge, so a ratio of bands is safer than a formant.
feature frontness = band(1500Hz, 2100Hz) - band(500Hz, 1300Hz);

word zero {
    phones Z IH R OW | Z IY R OW | S IH R OW | S IY R OW | Z EH R OW | IH R OW | IY R OW;
    prefer f2_rise <= -200Hz weight 1.5;             # from a front vowel to a back one
    prefer f1_end - f1_start >= 0Hz weight 1.5;      # and from a close one to a more open one
    prefer vowel_length >= 180ms weight 1.5;         # two syllables
    value 0;
}

word one {
    phones W AH N | W AA N | W AO N | V AH N;
    prefer span(full, first(30%, min(frontness))) <= -15dB weight 1.5;
    prefer f1_middle >= 450Hz weight 1.5;
    prefer last_murmur >= 5dB weight 1.5;
    prefer hiss_before_vowel <= -6dB weight 1.5;
    value 1;
}

word two {
    phones T UW | T Y UW | D UW;
    prefer f1_middle <= 450Hz weight 1.5;
    prefer f1_end - f1_start <= 50Hz weight 1.5;
    prefer f2_rise <= 150Hz weight 1.5;
    prefer f3_rise >= -300Hz weight 1.5;             # no R
    prefer hiss_before_vowel >= -12dB weight 1.5;
    value 2;
}

word three {
    phones TH R IY | S R IY | T R IY | F R IY | TH R EY | R IY | R EY;
    prefer f2_start <= 1850Hz weight 1.5;            # R lowers F2 and F3, and both rise into the vowel
    prefer f2_rise >= 200Hz weight 1.5;
    prefer f3_rise >= 0Hz weight 1.5;
    prefer f1_middle <= 500Hz weight 1.5;
    value 3;
}

word four {
    phones F AO R | F AO | AO R;
    prefer span(full, first(50%, mean(frontness))) <= -18dB weight 1.5;
    prefer f1_middle in 400Hz..620Hz weight 1.5;
    prefer last_murmur <= 14dB weight 1.5;
    value 4;
}

word five {
    phones F AY V | F AY F | F AY | AY V | AY F | AY;
    prefer f1_start >= 570Hz weight 1.5;             # open from the start
    prefer f2_start <= 1500Hz weight 1.5;            # lips lower F2; the N of "nine" raises it
    prefer f2_rise >= 100Hz weight 1.5;
    prefer first_murmur <= 5dB weight 1.5;
    value 5;
}

word six {
    phones S IH K S | S IY K S | S IH K | IH K S | IH K;
    prefer vowel_length <= 160ms weight 1.5;         # short and lax
    prefer f1_middle <= 550Hz weight 1.5;
    prefer f2_start >= 1500Hz weight 1.5;
    prefer hum_after_vowel <= -18dB weight 1.5;      # the closure of K
    value 6;
}

word seven {
    phones S EH V AH N | S EH V N | Z EH V AH N | EH V AH N;
    prefer f2_rise in -350Hz..150Hz weight 1.5;
    prefer f1_start >= 450Hz weight 1.5;
    prefer hum_after_vowel >= -25dB weight 1.5;
    value 7;
}

word eight {
    phones EY T;
    prefer f2_start >= 1800Hz weight 1.5;            # front from the start, with no consonant to rise from
    prefer f2_end >= 1950Hz weight 1.5;
    prefer f2_rise in -100Hz..400Hz weight 1.5;
    prefer f3_start >= 2400Hz weight 1.5;
    value 8;
}

word nine {
    phones N AY N | N AY | AY N;
    prefer f1_middle >= 530Hz weight 1.5;
    prefer f2_start >= 1330Hz weight 1.5;
    prefer first_murmur >= 3dB weight 1.5;
    prefer last_murmur >= 5dB weight 1.5;
    prefer hum_after_vowel >= -22dB weight 1.5;
    value 9;
}
