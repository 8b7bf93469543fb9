"""Frequency scans."""
