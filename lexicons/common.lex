# Everyday English phrases for other lexicons: import "common.lex";
language en;

<yes>    = yes | yeah | okay | sure | correct;
<no>     = no | nope | wrong;
<please> = please | could you [please] | would you [please];
<cancel> = cancel | stop | never mind;
