# Hungarian numbers from 0 to 999,999,999, built from 25 word parts:
# "két száz huszon három" (kétszázhuszonhárom) gives the value 223.
# The phones are broad IPA. Train a knowledge base for them with
#   wordshape train CORPUS --lexicon hungarian-numbers -o hu.kb
# on transcripts that have spaces between the parts.
language hu;

word nulla      { phones n u lː ɒ;              value 0; }
word egy        { phones ɛ ɟ;                   value 1; }
word kettő      { phones k ɛ tː øː;             value 2; }
word két        { phones k eː t;                value 2; }
word három      { phones h aː r o m;            value 3; }
word négy       { phones n eː ɟ;                value 4; }
word öt         { phones ø t;                   value 5; }
word hat        { phones h ɒ t;                 value 6; }
word hét        { phones h eː t;                value 7; }
word nyolc      { phones ɲ o l ts;              value 8; }
word kilenc     { phones k i l ɛ n ts;          value 9; }
word tíz        { phones t iː z;                value 10; }
word tizen      { phones t i z ɛ n;             value 10; }
word húsz       { phones h uː s;                value 20; }
word huszon     { phones h u s o n;             value 20; }
word harminc    { phones h ɒ r m i n ts;        value 30; }
word negyven    { phones n ɛ ɟ v ɛ n;           value 40; }
word ötven      { phones ø t v ɛ n;             value 50; }
word hatvan     { phones h ɒ t v ɒ n;           value 60; }
word hetven     { phones h ɛ t v ɛ n;           value 70; }
word nyolcvan   { phones ɲ o l ts v ɒ n;        value 80; }
word kilencven  { phones k i l ɛ n ts v ɛ n;    value 90; }
word száz       { phones s aː z;                value 100; }
word ezer       { phones ɛ z ɛ r;               value 1000; }
word millió     { phones m i lː i oː;           value 1000000; }

public <number> = <number 0..999,999,999>{number};
