# English phonetic classes, and the cues by which a person reads them in a spectrogram.
#
#     import "english-cues.lex";
#
# The limits are wide enough for men and women, and use no band above 4 kHz, so telephone
# recordings pass too. A cue is a hint: each is a `prefer` with a small weight.
language en;

class front_vowel = IY IH EH AE;
class central_vowel = AH ER;
class back_vowel = AA AO UH UW;
class diphthong = AY AW EY OY OW;
class vowel = front_vowel central_vowel back_vowel diphthong;
class liquid = L R;
class glide = W Y;
class approximant = liquid glide;
class nasal = M N NG;
class sonorant = vowel approximant nasal;
class sibilant = S Z SH ZH;
class voiced_fricative = V DH Z ZH;
class voiceless_fricative = F TH S SH HH;
class fricative = voiced_fricative voiceless_fricative;
class voiced_stop = B D G;
class voiceless_stop = P T K;
class stop = voiced_stop voiceless_stop;
class affricate = CH JH;
class obstruent = fricative stop affricate;
class consonant = approximant nasal obstruent;

# The middle of a phone is least coloured by its neighbours.
feature mid_f1 = part(25%, 75%, mean(f1));
feature mid_f2 = part(25%, 75%, mean(f2));
feature mid_f3 = part(25%, 75%, mean(f3));
feature f2_glide = last(30%, mean(f2)) - first(40%, mean(f2));
feature loudness = max(energy);
feature hiss = max(band(2500Hz, 4000Hz) - band(300Hz, 1000Hz));
feature murmur = max(band(100Hz, 450Hz) - band(600Hz, 3500Hz));
feature lateral_notch = mean(band(300Hz, 1300Hz) - band(1500Hz, 2000Hz));
feature closure = min(band(400Hz, 4000Hz));

# Vowels are loud, and their first two formants tell them apart. The comments give a man's.
phone vowel { prefer loudness >= -25dB weight 0.3; }
phone IY { prefer mid_f1 <= 500Hz and mid_f2 >= 1800Hz weight 0.3; }                # 270, 2290
phone IH { prefer mid_f1 <= 620Hz and mid_f2 >= 1300Hz weight 0.3; }                # 390, 1990
phone EH { prefer mid_f1 in 420Hz..850Hz and mid_f2 >= 1300Hz weight 0.3; }         # 530, 1840
phone AE { prefer mid_f1 >= 480Hz and mid_f2 >= 1300Hz weight 0.3; }                # 660, 1720
phone AH { prefer mid_f2 in 900Hz..2100Hz weight 0.3; }                             # 520, 1190
phone AA { prefer mid_f1 >= 520Hz and mid_f2 <= 1550Hz weight 0.3; }                # 730, 1090
phone AO { prefer mid_f1 >= 400Hz and mid_f2 <= 1350Hz weight 0.3; }                # 570, 840
phone UH { prefer mid_f1 <= 620Hz and mid_f2 <= 1900Hz weight 0.3; }                # 440, 1020
phone UW { prefer mid_f1 <= 500Hz weight 0.3; }                                     # 300, 870; often fronted
phone ER { prefer min(f3) <= 2350Hz weight 0.3; }                                   # 490, 1350; F3 1690

# A diphthong's second formant moves.
phone AY { prefer f2_glide >= -50Hz and max(f1) >= 550Hz weight 0.3; }
phone OY { prefer f2_glide >= 100Hz and min(f2) <= 1300Hz weight 0.3; }
phone EY { prefer max(f2) >= 1750Hz weight 0.3; }
phone AW { prefer f2_glide <= 50Hz and max(f1) >= 580Hz weight 0.3; }
phone OW { prefer min(f2) <= 1450Hz weight 0.3; }

# Approximants.
phone L { prefer lateral_notch >= 15dB weight 0.2; }
phone R { prefer min(f3) <= 2400Hz weight 0.2; }
phone W { prefer min(f2) <= 1350Hz weight 0.2; }
phone Y { prefer max(f2) >= 1800Hz weight 0.2; }

# A nasal is a voiced murmur with little above its first formant.
phone nasal { prefer murmur >= 10dB and max(voicing) >= 50% weight 0.3; }

# Friction lies high, and is strongest in the sibilants. F and TH are weaker than any vowel.
phone sibilant affricate { prefer hiss >= -8dB weight 0.3; }
phone F TH S SH { prefer min(voicing) <= 60% weight 0.3; }
phone F TH V DH { prefer min(energy) <= -12dB weight 0.2; }

# Stops and affricates begin with a closure.
phone voiceless_stop affricate { prefer closure <= -26dB weight 0.3; }
phone voiced_stop { prefer closure <= -23dB weight 0.3; }
