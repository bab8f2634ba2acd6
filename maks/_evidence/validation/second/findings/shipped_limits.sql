-- Whether each record is beyond each limit of concern. `limits` is the shipped table, with
-- each limit taken apart: a sign, a multiple of a reference, and an amount in a unit to add to it.
-- Left out: the synonyms, units, bounds and sexes that the demo study lacks.

CREATE TABLE compared AS
WITH conversions (testcd, limit_unit, unit, factor) AS (
    VALUES ('ALB', 'g/dL', 'g/L', 10),
           ('HGB', 'g/dL', 'g/L', 10),
           ('CA', 'mg/dL', 'mmol/L', 0.2495),  -- 40.08 g/mol
           ('GLUC', 'mg/dL', 'mmol/L', 0.05551),  -- 180.16 g/mol
           ('QTCFAG', 'ms', 'msec', 1)
),
bounded AS (
    SELECT USUBJID, $series, CRIT, is_baseline, sign, judged,
           CASE reference WHEN 'ULN' THEN uln WHEN 'LLN' THEN lln WHEN 'BASE' THEN base ELSE 0 END
               * multiple + amount * coalesce(factor, 1) AS bound
    FROM records
    JOIN limits ON limit_test IN ('*', replace(testcd, 'QTCFAG', 'QTCF'))
               AND limit_sex IN ('', SEX)
    LEFT JOIN conversions USING (testcd, limit_unit, unit)
    WHERE (counts_for_worst OR is_baseline) AND has_result
      AND (limit_unit IN ('', unit) OR factor IS NOT NULL)
),
-- A result within float noise of a bound is on it.
ratios AS (
    SELECT *, round(judged / bound, 10) AS ratio FROM bounded
)
SELECT *,
       CASE sign WHEN '<' THEN ratio < 1 WHEN '<=' THEN ratio <= 1
                 WHEN '>' THEN ratio > 1 WHEN '>=' THEN ratio >= 1 END AS beyond
FROM ratios;
