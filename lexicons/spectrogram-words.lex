# The 39 words of the spectrogram-image method, each with the A/B code that the method gives it.
# A is a formant region, `voiced`. B is a stretch of anything else, `(noise | gap)+`.
# The codes sort words into the branches of `--engine image`; the other engines weigh them as rules.
language en;

# A
word one        { structure voiced; }
word nine       { structure voiced; }
word no         { structure voiced; }
word your       { structure voiced; }
word all        { structure voiced; }
word year       { structure voiced; }
word oily       { structure voiced; }

# AB
word yes        { structure voiced (noise | gap)+; }
word erase      { structure voiced (noise | gap)+; }
word rubout     { structure voiced (noise | gap)+; phones R AH B AW T; }
word wash       { structure voiced (noise | gap)+; }
word ask        { structure voiced (noise | gap)+; }
word like       { structure voiced (noise | gap)+; }
word rag        { structure voiced (noise | gap)+; }

# ABA
word greasy     { structure voiced (noise | gap)+ voiced; }

# ABAB
word repeat     { structure voiced (noise | gap)+ voiced (noise | gap)+; }

# BA
word two        { structure (noise | gap)+ voiced; }
word three      { structure (noise | gap)+ voiced; }
word four       { structure (noise | gap)+ voiced; }
word seven      { structure (noise | gap)+ voiced; }
word zero       { structure (noise | gap)+ voiced; }
word go         { structure (noise | gap)+ voiced; }
word she        { structure (noise | gap)+ voiced; }
word carry      { structure (noise | gap)+ voiced; }
word him        { structure (noise | gap)+ voiced; }

# BAB
word five       { structure (noise | gap)+ voiced (noise | gap)+; }
word six        { structure (noise | gap)+ voiced (noise | gap)+; }
word eight      { structure (noise | gap)+ voiced (noise | gap)+; }
word start      { structure (noise | gap)+ voiced (noise | gap)+; }
word stop       { structure (noise | gap)+ voiced (noise | gap)+; }
word help       { structure (noise | gap)+ voiced (noise | gap)+; }
word dark       { structure (noise | gap)+ voiced (noise | gap)+; }
word suit       { structure (noise | gap)+ voiced (noise | gap)+; }
word that       { structure (noise | gap)+ voiced (noise | gap)+; }
word crab       { structure (noise | gap)+ voiced (noise | gap)+; }
word challenged { structure (noise | gap)+ voiced (noise | gap)+; }
word quick      { structure (noise | gap)+ voiced (noise | gap)+; }
word stab       { structure (noise | gap)+ voiced (noise | gap)+; }

# BABA
word enter      { structure (noise | gap)+ voiced (noise | gap)+ voiced; }
