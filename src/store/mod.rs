//! Arenas, segment files, the budget and checkpoints. They know rows and bytes, not operators.
