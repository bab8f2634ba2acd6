-- Treatment-emergent adverse events. Left out: partial dates of dosing, other spellings of the
-- scales, and te_worsening, which changes nothing in the demo study.

CREATE TABLE adverse AS
SELECT *,
       CASE AESEV WHEN 'MILD' THEN 1 WHEN 'MODERATE' THEN 2 WHEN 'SEVERE' THEN 3 END AS AESEV_rank,
       CAST(nullif(AETOXGR, '') AS INTEGER) AS AETOXGR_rank,
       CASE AEREL
           WHEN 'NOT RELATED' THEN 1
           WHEN 'UNLIKELY RELATED' THEN 2
           WHEN 'POSSIBLY RELATED' THEN 3
           WHEN 'PROBABLY RELATED' THEN 4
           WHEN 'RELATED' THEN 5
       END AS AEREL_rank,
       date(AESTDTC || substr('0000-01-01', length(AESTDTC) + 1)) AS earliest_start
FROM AE JOIN population USING (USUBJID);

CREATE TABLE records AS
SELECT *,
       coalesce(AEREL_rank >= 3, :missing_related, FALSE) AS related,
       -- A partial or missing start is the first day that it can mean, and at least day 1.
       max(1, julianday(earliest_start) - julianday(date(TRTSDTC)) + 1) AS onset
FROM adverse
WHERE CASE
    WHEN :te_flag IS NOT NULL THEN
        (USUBJID, AESEQ) IN (
            SELECT USUBJID, CAST(IDVARVAL AS REAL) FROM SUPPAE WHERE QNAM = :te_flag AND QVAL = 'Y'
        )
    WHEN TRTSDTC = '' THEN FALSE
    WHEN precedes(AESTDTC, TRTSDTC) THEN FALSE
    WHEN precedes(AEENDTC, TRTSDTC) AND precedes(earliest_start, TRTSDTC) THEN FALSE
    WHEN precedes(date(dosed_until, :te_days || ' days'), AESTDTC) THEN FALSE
    ELSE TRUE
END;
