# The ten English digits, said one at a time.
#
# Each word lists its dictionary form, then accents, then what is left when a weak consonant is cut
# off or lost on the telephone. The rules keep those looser forms apart. Their limits were set on men
# and women (FSDD's george, jackson and lucas, and AN4), and use nothing above 4 kHz.
language en;

# `span(full, ...)` measures the vowels alone, wherever the word's edges are put.
feature vowel_length = span(full, duration);
feature dip = span(full, part(25%, 75%, min(energy)));
feature f1_start = span(full, first(30%, mean(f1)));
feature f1_middle = span(full, part(25%, 75%, mean(f1)));
feature f1_rise = span(full, last(30%, mean(f1))) - f1_start;
feature f2_start = span(full, first(20%, mean(f2)));
feature f2_end = span(full, last(30%, mean(f2)));
feature f2_rise = f2_end - f2_start;
feature f3_start = span(full, first(20%, mean(f3)));
feature f3_rise = span(full, last(50%, mean(f3))) - f3_start;
# A nasal has a strong low resonance and little above it.
feature murmur = band(100Hz, 400Hz) - band(500Hz, 3500Hz);
feature last_murmur = span(voiced, last(40%, max(murmur)));
feature hum_after_vowel = span(full, after(80ms, mean(band(100Hz, 400Hz))));
feature hiss_before_vowel = span(full, before(60ms, mean(band(2000Hz, 4000Hz))));
# In a back vowel F1 and F2 merge, so a ratio of bands is safer than a formant.
feature frontness = band(1500Hz, 2100Hz) - band(500Hz, 1300Hz);
feature first_frontness = span(full, first(30%, min(frontness)));

word zero {
    phones Z IH R OW | Z IY R OW | Z EY R OW | S IH R OW | S IY R OW;
    prefer f2_start >= 1600Hz weight 8;              # from a front vowel to a back one
    prefer f2_rise <= -150Hz weight 5;
    prefer vowel_length >= 160ms weight 5;           # two syllables
    value 0;
}

word one {
    phones W AH N | W AA N;
    prefer first_frontness <= -15dB weight 4;        # W is rounded and far back
    prefer f1_middle >= 450Hz weight 4;
    prefer last_murmur >= 5dB weight 4;
    value 1;
}

word two {
    phones T UW;
    prefer f1_middle <= 480Hz weight 4;              # one close vowel, with no R
    prefer f3_rise >= -350Hz weight 6;
    prefer dip >= -9dB weight 4;
    prefer span(voiced, duration) >= 110ms weight 5;
    value 2;
}

word three {
    # A tapped R sounds like D, and a uvular one like W or nothing.
    phones TH R IY | S R IY | T R IY | TH R EY | TH D IY | TH D EY | TH W IY | TH IY;
    prefer f1_middle <= 480Hz weight 4;              # a long, close, front vowel
    prefer f2_end >= 1700Hz weight 5;
    prefer span(voiced, duration) >= 130ms weight 5;
    prefer last_murmur >= 8dB weight 4;              # which fades out, with no stop to end it
    prefer f3_start <= 2750Hz weight 2.5;
    value 3;
}

word four {
    phones F AO R | F AO;
    prefer f2_start <= 1450Hz weight 2.5;            # lips, then a back vowel
    prefer first_frontness <= -20dB weight 4;
    prefer f2_rise >= -150Hz weight 4;
    prefer hiss_before_vowel <= -23dB weight 5;      # F is faint beside T and S
    value 4;
}

word five {
    phones F AY V;
    prefer f1_start >= 550Hz weight 4;               # open from the start
    prefer f2_start <= 1450Hz weight 5;              # lips lower F2; the N of "nine" raises it
    prefer f2_rise >= 150Hz weight 5;
    prefer f3_rise >= -150Hz weight 4;
    value 5;
}

word six {
    phones S IH K S | S IY K S | S EH K S | S EY K S | S IH K | S IY K | IH K;
    prefer vowel_length <= 170ms weight 5;           # short and steady
    prefer f2_end >= 1600Hz weight 2.5;
    prefer f2_rise <= 350Hz weight 2.5;
    prefer hum_after_vowel <= -16dB weight 2.5;      # the closure of K
    value 6;
}

word seven {
    phones S EH V AH N | S EH V N | Z EH V AH N;
    prefer f1_start >= 430Hz weight 4;
    prefer last_murmur >= 2dB weight 2.5;
    prefer hum_after_vowel >= -25dB weight 4;
    value 7;
}

word eight {
    phones EY T;
    prefer f2_start >= 1750Hz weight 5;              # front from the start, with no consonant to rise from
    prefer first_frontness <= 1dB weight 8;          # but not yet as close as in "three"
    prefer f1_rise <= -10Hz weight 8;                # the diphthong closes
    prefer dip >= -9dB weight 5;
    prefer vowel_length in 100ms..260ms weight 5;
    value 8;
}

word nine {
    phones N AY N | N AY;
    prefer f1_middle >= 520Hz weight 4;
    prefer f2_start >= 1300Hz weight 4;
    prefer f2_rise <= 500Hz weight 4;
    prefer hum_after_vowel >= -22dB weight 4;        # the last N
    value 9;
}
