# The ten English digits, said one at a time.
language en;

word zero { value 0; }
word one { value 1; }
word two { value 2; }
word three { value 3; }
word four { value 4; }
word five { value 5; }
word six { value 6; }
word seven { value 7; }
word eight { value 8; }
word nine { value 9; }
