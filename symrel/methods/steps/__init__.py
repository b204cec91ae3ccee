"""Parts of a derivation that several methods share."""
