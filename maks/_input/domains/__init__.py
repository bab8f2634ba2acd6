"""A study's data as domains: split datasets joined, qualifiers merged, terms spelt alike."""
