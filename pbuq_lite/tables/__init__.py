"""Tables as people save them: encodings, numerals, units, faults. Nothing here knows a balance."""
