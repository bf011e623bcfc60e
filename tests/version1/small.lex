# Stored with format version 1; never regenerate this folder.
# small.kb learned three words from espeak-ng voices, small.vocab is this file compiled with it,
# and left.flac is synthetic too.
language en;

feature hiss = mean(band(3000Hz, 4000Hz)) - mean(band(0Hz, 800Hz));
class liquid = L R;
phone liquid { prefer hiss < 0dB weight 0.5; }

word left {
    phones    L EH F T;
    structure voiced (gap | noise)*;
    envelope  40..100% >= 40ms, 0..40%;
    require   duration >= 120ms;
    value     -1;
}
word right { structure noise? voiced gap noise; value 1; }

public <move> = (left | right){way};
