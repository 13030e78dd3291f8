"""ST's power shield."""

import zipfile
from collections.abc import Iterator
from functools import partial
from xml.etree import ElementTree

from ..archives import member_metadata, member_pieces
from ..headers import conversion, tidy_unit
from ..source import Block, Source
from ..tables.columns import table_blocks
from ..tables.table import TextTable


def read_stpm(source: Source, archive: zipfile.ZipFile) -> Iterator[Block]:
    """STM32CubeMonitor-Power: headerless tables of milliseconds and microamperes, listed in an XML file."""
    source.format = "STM32 .stpm"
    text = member_metadata(source, archive, next(name for name in archive.namelist() if name.endswith("RawLog.xml")))
    if b"<!DOCTYPE" in text:
        raise source.damaged("its log is not the instrument's own")
    log = ElementTree.fromstring(text)
    if (output := log.findtext("Config/Output/Value")) not in (None, "current"):
        raise source.error(f"it records {output[:20]!r}, and only current is known. Measure again with that output.")
    if scale := conversion(tidy_unit(log.findtext("Config/Voltage/Unit")), "V"):
        source.volts = float(log.findtext("Config/Voltage/Value") or 0) * scale[0] or None
    source.stated_rate = float(log.findtext("Config/Frequency/Value") or 0) or None
    members = {name.rpartition("/")[2]: name for name in archive.namelist()}
    listed = sorted(log.findall("Datas/*"), key=lambda part: float(part.get("firstTimestamp", 0)))
    count = 0
    for part in listed:
        contents = partial(member_pieces, archive, members[part.attrib["name"]])
        for block in table_blocks(TextTable(source, contents, ["time [ms]", "current [uA]"])):
            count += len(block.series[0].values)
            yield block._replace(lines=None)
    if (stated := float(log.findtext("Report/NbRecords/Value") or count)) != count:
        source.warn(f"it holds {count} samples, but its log counts {stated:.0f}.")
