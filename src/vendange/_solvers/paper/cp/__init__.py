"""The paper's constraint programming model, M2, run by Choco in a child process."""
