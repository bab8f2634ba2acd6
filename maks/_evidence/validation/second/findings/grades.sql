-- CTCAE 4.03, 5.0 and 6.0 for the demo study's tests, in its units, from the NCI's wording.
-- Left out: other tests, units and specimens, fasting glucose, and records without a range.

CREATE TABLE grades AS
WITH compared AS (
    -- Rounding puts a result on a bound that it misses by float noise alone.
    SELECT *,
           round(judged / uln, 10) AS x_uln,
           iif(after_dose, round(judged / base, 10), NULL) AS x_base,
           after_dose AND base > base_uln AS base_high,
           after_dose AND base < base_lln AS base_low,
           round(judged - iif(:ctcae = '4.03' AND after_dose AND base > base_uln, base, uln), 10)
               AS increase,
           :ctcae_assume = 'symptoms' AS symptoms
    FROM records
    WHERE is_baseline OR counts_for_worst
),
-- The grade is NULL for a test that has no term in the direction.
low AS (
    SELECT *, CASE
        WHEN testcd = 'HGB' THEN  -- g/L
            CASE WHEN judged < 80 THEN 3 WHEN judged < 100 THEN 2
                 WHEN judged < lln THEN 1 ELSE 0 END
        WHEN testcd = 'PLAT' THEN  -- 10^9/L, as are WBC and NEUT
            CASE WHEN judged < iif(:ctcae = '6.0', 10, 25) THEN 4 WHEN judged < 50 THEN 3
                 WHEN judged < 75 THEN 2 WHEN judged < lln THEN 1 ELSE 0 END
        WHEN testcd = 'WBC' THEN
            CASE WHEN judged < 1 THEN 4 WHEN judged < 2 THEN 3
                 WHEN judged < 3 THEN 2 WHEN judged < lln THEN 1 ELSE 0 END
        WHEN testcd = 'NEUT' AND :ctcae = '6.0' THEN
            CASE WHEN judged < 0.1 THEN 4 WHEN judged < 0.5 THEN 3
                 WHEN judged < 1 THEN 2 WHEN judged < 1.5 THEN 1 ELSE 0 END
        WHEN testcd = 'NEUT' THEN
            CASE WHEN judged < 0.5 THEN 4 WHEN judged < 1 THEN 3
                 WHEN judged < 1.5 THEN 2 WHEN judged < lln THEN 1 ELSE 0 END
        WHEN testcd = 'ALB' THEN  -- g/L
            CASE WHEN judged < 20 THEN 3 WHEN judged < 30 THEN 2 WHEN judged < lln THEN 1 ELSE 0 END
        WHEN testcd = 'CA' THEN  -- mmol/L, as are the rest
            CASE WHEN judged < 1.5 THEN 4 WHEN judged < 1.75 THEN 3
                 WHEN judged < 2 THEN 2 WHEN judged < lln THEN 1 ELSE 0 END
        WHEN testcd = 'GLUC' THEN
            CASE WHEN judged < 1.7 THEN 4 WHEN judged < 2.2 THEN 3
                 WHEN judged < 3 THEN 2 WHEN judged < lln THEN 1 ELSE 0 END
        WHEN testcd = 'K' THEN
            CASE WHEN judged < 2.5 THEN 4 WHEN judged < 3 THEN 3
                 WHEN judged < lln THEN iif(symptoms, 2, 1) ELSE 0 END
        WHEN testcd = 'SODIUM' THEN
            CASE WHEN judged < 120 THEN 4 WHEN judged < 125 THEN 3
                 WHEN judged < 130 THEN iif(symptoms OR :ctcae = '4.03', 3, 2)
                 WHEN judged < lln THEN 1 ELSE 0 END
        END AS grade
    FROM compared
),
high AS (
    SELECT *, CASE
        WHEN testcd IN ('ALT', 'AST') AND base_high AND :ctcae = '5.0' THEN
            CASE WHEN x_base > 20 THEN 4 WHEN x_base > 5 THEN 3
                 WHEN x_base > 3 THEN 2 WHEN x_base >= 1.5 THEN 1 ELSE 0 END
        WHEN testcd IN ('ALT', 'AST') AND base_high AND :ctcae = '6.0' THEN
            CASE WHEN x_base > 4 THEN 4 WHEN x_base > 2 THEN 3
                 WHEN x_base > 1.5 THEN 2 WHEN x_base >= 1 THEN 1 ELSE 0 END
        WHEN testcd IN ('ALT', 'AST') THEN
            CASE WHEN x_uln > 20 THEN 4 WHEN x_uln > 5 THEN 3
                 WHEN x_uln > 3 THEN 2 WHEN x_uln > 1 THEN 1 ELSE 0 END
        WHEN testcd = 'ALP' AND :ctcae = '6.0' THEN
            CASE WHEN x_uln > 1 AND (x_base > 1 OR x_base IS NULL) THEN 1 ELSE 0 END
        WHEN testcd = 'ALP' AND base_high AND :ctcae = '5.0' THEN
            CASE WHEN x_base > 20 THEN 4 WHEN x_base > 5 THEN 3
                 WHEN x_base > 2.5 THEN 2 WHEN x_base >= 2 THEN 1 ELSE 0 END
        WHEN testcd = 'ALP' THEN
            CASE WHEN x_uln > 20 THEN 4 WHEN x_uln > 5 THEN 3
                 WHEN x_uln > 2.5 THEN 2 WHEN x_uln > 1 THEN 1 ELSE 0 END
        WHEN testcd = 'BILI' AND base_high AND :ctcae = '5.0' THEN
            CASE WHEN x_base > 10 THEN 4 WHEN x_base > 3 THEN 3
                 WHEN x_base > 1.5 THEN 2 WHEN x_base > 1 THEN 1 ELSE 0 END
        WHEN testcd = 'BILI' AND base_high AND :ctcae = '6.0' THEN
            CASE WHEN x_base > 10 THEN 4 WHEN x_base > 2.5 THEN 3
                 WHEN x_base > 1.5 THEN 2 WHEN x_base >= 1 THEN 1 ELSE 0 END
        WHEN testcd = 'BILI' THEN
            CASE WHEN x_uln > 10 THEN 4 WHEN x_uln > 3 THEN 3
                 WHEN x_uln > 1.5 THEN 2 WHEN x_uln > 1 THEN 1 ELSE 0 END
        WHEN testcd = 'CREAT' THEN  -- 6.0 looks at the baseline only if that is low.
            CASE WHEN x_uln > 6 THEN 4
                 WHEN x_uln > 3 OR x_base > 3 AND (:ctcae <> '6.0' OR base_low) THEN 3
                 WHEN x_uln > 1.5 OR x_base > 1.5 AND (:ctcae <> '6.0' OR base_low) THEN 2
                 WHEN x_uln > 1 OR x_base > 1 AND :ctcae = '4.03' THEN 1 ELSE 0 END
        WHEN testcd = 'HGB' THEN  -- g/L
            CASE WHEN increase > 40 THEN 3 WHEN increase > 20 THEN 2
                 WHEN increase > 0 THEN 1 ELSE 0 END
        WHEN testcd = 'WBC' THEN  -- 10^9/L
            CASE WHEN judged > 100 THEN 3 ELSE 0 END
        WHEN testcd = 'CA' THEN  -- mmol/L, as are the rest
            CASE WHEN judged > 3.4 THEN 4 WHEN judged > 3.1 THEN 3
                 WHEN judged > 2.9 THEN 2 WHEN judged > uln THEN 1 ELSE 0 END
        WHEN testcd = 'GLUC' AND :ctcae <> '5.0' THEN
            CASE WHEN judged > 27.8 THEN 4 WHEN judged > 13.9 THEN 3 ELSE 0 END
        WHEN testcd = 'K' THEN
            CASE WHEN judged > 7 THEN 4 WHEN judged > 6 THEN 3
                 WHEN judged > 5.5 THEN 2 WHEN judged > uln THEN 1 ELSE 0 END
        WHEN testcd = 'SODIUM' THEN
            CASE WHEN judged > 160 THEN 4 WHEN judged > 155 THEN 3
                 WHEN judged > 150 THEN 2 WHEN judged > uln THEN 1 ELSE 0 END
        END AS grade
    FROM compared
)
SELECT USUBJID, LBTESTCD, ATOXDIR, is_baseline, iif(judged IS NOT NULL, grade, NULL) AS grade
FROM (SELECT *, 'L' AS ATOXDIR FROM low UNION ALL SELECT *, 'H' FROM high)
WHERE grade IS NOT NULL;

CREATE TABLE starts AS
SELECT USUBJID, LBTESTCD, ATOXDIR, CAST(grade AS TEXT) AS start FROM grades WHERE is_baseline;

CREATE TABLE ends AS
SELECT USUBJID, LBTESTCD, ATOXDIR, CAST(max(grade) AS TEXT) AS finish
FROM grades
WHERE NOT is_baseline
GROUP BY USUBJID, LBTESTCD, ATOXDIR;

CREATE TABLE finishes (level TEXT);
INSERT INTO finishes VALUES ('0'), ('1'), ('2'), ('3'), ('4');
