"""What a study gives: data files, domains, settings, expressions and the VAT."""
