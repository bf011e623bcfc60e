# The Polish digits, each with the phone structure that the grid method gives it (Dulas):
# V is a voiced phone and N a noisy one. A gap is allowed where a stop closes or the r is tapped.
# The phones are broad IPA. Train a knowledge base for them with
#   wordshape train CORPUS --lexicon polish-digits -o pl.kb
language pl;

word zero {      # VVV
    phones z ɛ r ɔ;
    structure voiced voiced gap? voiced;
    value 0;
}
word jeden {     # VVVV
    phones j ɛ d ɛ n;
    structure voiced voiced gap? voiced voiced;
    value 1;
}
word dwa {       # VVV
    phones d v a;
    structure voiced gap? voiced voiced;
    value 2;
}
word trzy {      # NV
    phones t ʂ ɨ;
    structure gap? noise voiced;
    value 3;
}
word cztery {    # NVV
    phones tʂ t ɛ r ɨ;
    structure gap? noise gap? voiced gap? voiced;
    value 4;
}
word pięć {      # VVN
    phones p j ɛ ɲ tɕ;
    structure gap? voiced voiced gap? noise;
    value 5;
}
word sześć {     # NVN
    phones ʂ ɛ ɕ tɕ;
    structure noise voiced noise (gap noise)?;
    value 6;
}
word siedem {    # NVVVV
    phones ɕ ɛ d ɛ m;
    structure noise voiced gap? voiced voiced voiced;
    value 7;
}
word osiem {     # VNVV
    phones ɔ ɕ ɛ m;
    structure voiced noise voiced voiced;
    value 8;
}
word dziewięć {  # VVVVVN
    phones dʑ ɛ v j ɛ ɲ tɕ;
    structure voiced voiced voiced voiced voiced gap? noise;
    value 9;
}
