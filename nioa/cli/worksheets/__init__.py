"""Trials that go to a spreadsheet and come back with results."""
