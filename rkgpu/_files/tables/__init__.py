"""Shops and plans as spreadsheets."""
