"""How settings are declared, read and reported. Each part of the model declares its own."""
