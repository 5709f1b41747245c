"""What every layer shares: items, findings, results, settings and limits."""
