"""The sections of a PSS/E power flow file and the fields of their lines, by version.

The names are PSS/E's. Where they changed between versions, one name serves for all.
"""

import re

VERSIONS = range(30, 37)
_OWNERS = "O1 F1 O2 F2 O3 F3 O4 F4"
TEXT_FIELDS = (
    "NAME",
    "ID",
    "CKT",
    "LOADTYPE",
    "VECGRP",
    "METER",
    "RMIDNT",
    "MNAME",
    "DROOPNAME",
    "RSET",
)  # of equipment

# How the comment "END OF ... DATA" starts for each section that has an effect, and for those that have none.
_CLOSING_WORDS = {
    "bus": "BUS",
    "load": "LOAD(?! TYPE)",
    "fixed shunt": "FIXED",
    "generator": "GENERATOR",
    "branch": "BRANCH|NON.?TRANSFORMER",
    "switching device": "(SYSTEM )?SWITCHING(?! DEVICE RATING)",
    "rating set": "SWITCHING DEVICE RATING",
    "transformer": "TRANSFORMERS?( DATA|$)",
    "two-terminal DC": "TWO.?TERM",
    "VSC DC": "VSC|VOLTAGE SOURCE",
    "impedance correction": "(TRANSFORMER )?IMPEDANCE",
    "multi-terminal DC": "MULTI.?TERM",
    "FACTS": "FACTS",
    "switched shunt": "SWITCHED",
    "GNE": "GNE",
    "induction machine": "INDUCTION",
    "": "AREA|MULTI.?SECTION|ZONE|INTER.?AREA|OWNER|VOLTAGE DROOP|LOAD TYPE|INTERFACE",
}


def closes_another(section: str, comment: str) -> bool:
    """Whether the comment on a section's last line says that it ends a different section."""
    named = re.match(r"/\s*END OF (.*)", " ".join(comment.upper().split()))
    if named is None:
        return False
    found = [name for name, words in _CLOSING_WORDS.items() if re.match(words, named[1])]
    return bool(found) and found[0] != (section if section in _CLOSING_WORDS else "")


def section_names(version: int) -> list[str]:
    """The sections from the bus data on, in their order."""
    names = ["bus", "load", "fixed shunt", "generator", "branch", "switching device", "transformer", "area"]
    names += ["two-terminal DC", "VSC DC", "impedance correction", "multi-terminal DC", "multi-section line", "zone"]
    names += ["inter-area transfer", "owner", "FACTS", "switched shunt", "GNE", "induction machine", "substation"]
    if version >= 36:
        names.insert(names.index("generator"), "voltage droop")
        names.insert(names.index("branch"), "rating set")
        names[-1:-1] = ["load type", "interface", "interface element"]
    if version < 34:
        names.remove("switching device")
        names.remove("substation")
    if version == 30:
        names.remove("fixed shunt")
        names.remove("switched shunt")
        names.insert(names.index("impedance correction"), "switched shunt")
    return names


def field_positions(version: int) -> dict[str, dict[str, int]]:
    """For each kind of line, the position of each field."""
    layouts = _equipment(version) | _branches(version) | _converters(version) | _others(version)
    return {kind: {name: at for at, name in enumerate(names.split())} for kind, names in layouts.items()}


def gne_positions(terminals: int) -> dict[str, int]:
    """The first line of a GNE record has a field for each of the device's buses."""
    buses = [f"BUS{number + 1}" for number in range(terminals)]
    return {name: at for at, name in enumerate(["NAME", "MODEL", "NTERM", *buses, "NREAL", "NINTG", "NCHAR"])}


def _since(first: int, version: int, names: str) -> str:
    return names if version >= first else ""


def _node_field(version: int, name: str) -> tuple[str, str]:
    """Later versions put a regulated node next to its bus, and version 34 at the end of the line."""
    return (name, "") if version >= 35 else ("", _since(34, version, name))


def _equipment(version: int) -> dict[str, str]:
    inner, last = _node_field(version, "NREG")
    bus = "GL BL AREA ZONE VM VA OWNER" if version == 30 else "AREA ZONE OWNER VM VA NVHI NVLO EVHI EVLO"
    name = _since(36, version, "NAME")
    blocks = " ".join(f"{_since(35, version, f'S{block}')} N{block} B{block}" for block in range(1, 9))
    return {
        "bus": f"I NAME BASKV IDE {bus}",
        "load": f"I ID STAT AREA ZONE PL QL IP IQ YP YQ OWNER SCALE INTRPT DGENP DGENQ DGENF LOADTYPE {name}",
        "fixed shunt": f"I ID STAT GL BL {name}",
        "generator": f"I ID PG QG QT QB VS IREG {inner} MBASE ZR ZX RT XT GTAP STAT RMPCT PT PB "
        f"{_since(35, version, 'BASLOD')} {_OWNERS} WMOD WPF {_since(36, version, 'DROOPNAME')} {name} {last}",
        "switched shunt": f"I {_since(35, version, 'ID')} MODSW {_since(32, version, 'ADJM STAT')} VSWHI VSWLO "
        f"SWREG {inner} RMPCT RMIDNT BINIT {name} {blocks} {last}",
        "FACTS": "NAME I J MODE PDES QDES VSET SHMX TRMX VTMN VTMX VSMX IMX LINX RMPCT OWNER SET1 SET2 VSREF "
        f"FCREG {inner} MNAME {last}",
    }


def _branches(version: int) -> dict[str, str]:
    rates = " ".join(f"RATE{number}" for number in range(1, 13 if version >= 34 else 4))
    inner, last = _node_field(version, "NOD")
    return {
        "branch": f"I J CKT R X B {_since(34, version, 'NAME')} {rates} GI BI GJ BJ STAT "
        f"{_since(36, version, 'BP')} MET LEN {_OWNERS}",
        "rating set": f"NAME DESCRIPTION {rates}",
        "switching device": f"I J CKT X {'RSET' if version >= 36 else rates} STAT NSTAT MET STYPE NAME",
        "transformer": f"I J K CKT CW CZ CM MAG1 MAG2 NMETR NAME STAT {_OWNERS} VECGRP ZCOD",
        "impedance": "R1-2 X1-2 SBASE1-2 R2-3 X2-3 SBASE2-3 R3-1 X3-1 SBASE3-1 VMSTAR ANSTAR",
        "winding": f"WINDV NOMV ANG {rates} COD CONT {inner} RMA RMI VMA VMI NTP TAB CR CX CNXA {last}",
    }


def _converters(version: int) -> dict[str, str]:
    inner, last = _node_field(version, "NODE")
    return {
        "two-terminal DC": "NAME MDC RDC SETVL VSCHD VCMOD RCOMP DELTI METER DCVMIN CCCITMX CCCACC",
        "LCC": f"I NB ANMX ANMN RC XC EBAS TR TAP TMX TMN STP IC {inner} IF IT ID XCAP {last}",
        "VSC DC": f"NAME MDC RDC {_OWNERS}",
        "VSC": f"I TYPE MODE DCSET ACSET ALOSS BLOSS MINLOSS SMAX IMAX PWF MAXQ MINQ VSREG {inner} RMPCT {last}",
        "multi-terminal DC": "NAME NCONV NDCBS NDCLN MDC VCONV VCMOD VCONVN",
        "multi-terminal converter": "I NB ANGMX ANGMN RC XC EBAS TR TAP TPMX TPMN TSTP SETVL DCPF MARG CNVCOD",
    }


def _others(version: int) -> dict[str, str]:
    return {
        "header": "IC SBASE REV XFRRAT NXFRAT BASFRQ",
        "area": "I ISW PDES PTOL ARNAME",
        "multi-section line": "I J ID MET " + " ".join(f"DUM{number}" for number in range(1, 10)),
        "zone": "I ZONAME",
        "inter-area transfer": "ARFROM ARTO TRID PTRAN",
        "owner": "I OWNAME",
        "induction machine": f"I ID STAT SC DC AREA ZONE OWNER {_since(36, version, 'NAME')} TC BC MBASE RATEKV PC "
        "PSET H A B D E RA XA XM R1 X1 R2 X2 X3 E1 SE1 E2 SE2 IA1 IA2 XAMULT",
        "GNE status": "STAT OWNER NMETR",
        "substation": "IS NAME LATI LONG SRG",
        "node": "NI NAME I STAT VM VA",
        "node switch": "NI NJ CKT NAME TYPE STAT NSTAT X " + ("RSET" if version >= 36 else "RATE1 RATE2 RATE3"),
        "terminal": "I NI TYPE J K ID",
    }
