"""Answers as documents that people keep: workbooks and reports."""
