# The vocabulary of `wordshape demo`.
language en;

public <lights> = turn (on | off){state} the (kitchen | bedroom | garden){room} lights;
public <volume> = set volume to <number 0..100>{level};
public <dial> = [please] (call | dial) (<digit> <digit> <digit> <digit>){number};

<digit> = zero | one | two | three | four | five | six | seven | eight | nine;
