//! OS/360 object decks and their linker.
