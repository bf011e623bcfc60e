"""The knowledge base, the compiler and their file formats."""
