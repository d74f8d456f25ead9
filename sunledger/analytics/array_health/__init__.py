"""Why a running array falls short: strings, shade, soiling, snow and degradation."""
