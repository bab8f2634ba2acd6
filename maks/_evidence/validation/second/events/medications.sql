-- Prior or concomitant medications. Left out: CMOCCUR, CMSTRF and CMENRF.

CREATE TABLE records AS
SELECT *
FROM CM JOIN population USING (USUBJID)
WHERE CASE :period
    -- A start is surely on or after the first dose if its first possible day is.
    WHEN 'prior' THEN
        CMSTDTC = '' OR TRTSDTC = ''
        OR precedes(CMSTDTC || substr('0000-01-01', length(CMSTDTC) + 1), TRTSDTC)
    -- Nothing is concomitant with a treatment that was never given.
    WHEN 'concomitant' THEN
        TRTSDTC <> '' AND NOT precedes(CMENDTC, TRTSDTC)
        AND NOT precedes(date(dosed_until), CMSTDTC)
END;
