"""Findings as analysis data: AVAL, BASE, CHG, AVISIT, ANL01FL and their like."""
