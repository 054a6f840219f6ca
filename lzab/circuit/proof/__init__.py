"""The proof that the guard keeps any number of trains safe, whatever the logic wants."""
