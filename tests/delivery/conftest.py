"""A study of four subjects in CSV files, small enough to count by eye."""

import json
from pathlib import Path

import pytest

from maks._cli import main

DM = """\
STUDYID,USUBJID,ARMCD,ARM,SEX,AGE,RFXSTDTC,RFXENDTC
S,A1,A,Arm A,F,40,2020-03-15,2020-06-15
S,A2,A,Arm A,M,50,2020-03-15,2020-06-15
S,B1,B,Arm B,F,60,2020-03-15,2020-06-15
S,B2,B,Arm B,M,70,2020-03-15,2020-06-15
"""
AE = """\
STUDYID,USUBJID,AESEQ,AETERM,AEDECOD,AEBODSYS,AESER,AESTDTC
S,A1,1,Head hurts,HEADACHE,NERVOUS,N,2020-04-01
S,A2,1,Fainted,SYNCOPE,NERVOUS,Y,2020-04-02
S,B1,1,Head hurts,HEADACHE,NERVOUS,N,2020-04-03
"""
PLAN = "report,tabnum,vars,where\ntbase,14.1,AGE SEX,\nae,14.10,,\n"


class Site:
    def __init__(self, folder, capsys):
        self.folder, self.output, self._capsys = folder, folder / "output", capsys
        self.said = ""

    def write(self, name, text):
        (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
        (self.folder / name).write_text(text, "utf-8")

    def edit(self, name, old, new):
        text = (self.folder / name).read_text("utf-8")
        assert old in text
        self.write(name, text.replace(old, new, 1))

    def add(self, name, text):
        self.write(name, (self.folder / name).read_text("utf-8") + text)

    def maks(self, *words):
        code = main([str(word) for word in words])
        self.said = "".join(self._capsys.readouterr())
        return code

    def run(self, *words, combined=False):
        return self.maks("run", "--study", self.folder, *words, *["--no-combined"] * (not combined))

    def verify(self):
        return self.maks("verify", "--study", self.folder)

    def names(self, pattern="*"):
        return sorted(path.name for path in self.output.glob(pattern) if path.is_file())

    def contents(self):
        return {name: (self.output / name).read_bytes() for name in self.names()}

    def stamps(self):
        files = [path for path in self.output.rglob("*") if path.is_file()]
        return {
            p.name: (p.stat().st_ino, p.stat().st_mtime_ns) for p in files if p.suffix != ".lock"
        }

    def rebuilt(self, *words, combined=False):
        """The reports whose outputs a run writes anew."""
        before = self.stamps()
        assert self.run(*words, combined=combined) == 0, self.said
        new = [name for name, stamp in self.stamps().items() if before.get(name) != stamp]
        return {name.partition(".")[0].rpartition("-")[2] for name in new}

    def manifest(self, stem):
        return json.loads((self.output / f"{stem}.manifest.json").read_text("utf-8"))

    def aside(self):
        return sorted(path.name for path in self.output.glob("superseded/*/**/*.*"))


@pytest.fixture
def site_at(capsys):
    return lambda folder: Site(Path(folder), capsys)


@pytest.fixture
def site(tmp_path, site_at):
    site = site_at(tmp_path / "Studie Köln")
    site.write("DEFSTUDY.TXT", "data = sdtm\nformats = txt\n")
    site.write("sdtm/dm.csv", DM)
    site.write("sdtm/ae.csv", AE)
    site.write("plan.csv", PLAN)
    return site


@pytest.fixture
def made(site):
    assert site.run() == 0, site.said
    return site
