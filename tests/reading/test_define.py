import pytest

from maks import MaksError
from maks._input.files import DefineItem, read_define

DEFINE = """<ODM xmlns="http://www.cdisc.org/ns/odm/v1.3"><Study><MetaDataVersion>
<ItemGroupDef Name="ae"><ItemRef ItemOID="sev"/><ItemRef ItemOID="gone"/></ItemGroupDef>
<ItemDef OID="sev" Name="AESEV"><CodeListRef CodeListOID="c"/><Description>
<TranslatedText xml:lang="de">Stärke</TranslatedText>
<TranslatedText xml:lang="en">Severity &amp; µ</TranslatedText></Description></ItemDef>
<CodeList OID="c"><EnumeratedItem CodedValue="HIGH" OrderNumber="10"/>
<EnumeratedItem CodedValue="LOW" OrderNumber="9"/></CodeList>
</MetaDataVersion></Study></ODM>"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_labels_and_ordered_values(tmp_path, encoding):
    (tmp_path / "define.xml").write_text(DEFINE, encoding)
    assert read_define(tmp_path / "define.xml") == {
        ("AE", "AESEV"): DefineItem("Severity & µ", (("LOW", ""), ("HIGH", "")))
    }


@pytest.mark.parametrize(("study", "decode"), [("cdiscpilot01", "MILD"), ("msg/xpt", "Mild")])
def test_versions_1_and_2(shared, study, decode):
    item = read_define(shared / "data" / study / "define.xml")["AE", "AESEV"]
    assert (item.label, item.values[0]) == ("Severity/Intensity", ("MILD", decode))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ('<!DOCTYPE ODM [<!ENTITY a "b">]>' + DEFINE, "declares XML entities"),
        (DEFINE[:-3], "not readable XML"),
        ("<html/>", "not Define-XML"),
    ],
)
def test_refusals(tmp_path, content, words):
    (tmp_path / "define.xml").write_text(content, "utf-8")
    with pytest.raises(MaksError, match=words):
        read_define(tmp_path / "define.xml")
