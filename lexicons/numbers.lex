# English whole numbers: "three hundred and five thousand twelve" gives the value 305012.
# For a narrower range inside a phrase of your own, write <number 0..100> there.
language en;

public <number> = <number 0..999,999,999>{number};
