"""One function per question: check the input, run the methods, return a Result."""
