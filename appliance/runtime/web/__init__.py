"""What every role's pages share: headers, languages and maps."""
