"""A package, so that its browser closes before a test elsewhere starts another."""
