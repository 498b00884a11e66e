"""The names of contigs, within what annotation tools and the archives take."""

from __future__ import annotations

import hashlib
import re
import unicodedata

from assemblyframe.errors import UsageError

DEFAULT_PREFIX = "contig"
SAMPLE_FIELD = "{sample}"
# Prokka takes names of 37 characters, and NCBI of 49. This leaves room for `_set_aside_999999`.
LONGEST_PREFIX = 20
_PREFIX = re.compile(rf"[A-Za-z0-9][A-Za-z0-9_.-]{{0,{LONGEST_PREFIX - 1}}}")
_HASH_DIGITS = 4


def check_prefix(prefix: object) -> None:
    if not isinstance(prefix, str) or not _PREFIX.fullmatch(prefix):
        raise UsageError(
            f"the prefix {prefix!r} does not fit what Prokka and NCBI take for names. Start it with a letter "
            f"or a digit, and use at most {LONGEST_PREFIX} of those, `_`, `.` and `-`."
        )


def prefix_for(template: str, sample: str) -> str:
    """The template with the sample's name in it. A name that must be cut or respelled gets a hash."""
    if SAMPLE_FIELD not in template:
        return template
    room = (LONGEST_PREFIX - len(template.replace(SAMPLE_FIELD, ""))) // template.count(SAMPLE_FIELD)
    if room <= _HASH_DIGITS:
        raise UsageError(f"the prefix {template!r} leaves no room for a name in {LONGEST_PREFIX} characters.")
    name = sample.replace(" ", "_")
    if len(name) > room or not _PREFIX.fullmatch(name):
        unaccented = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
        safe = re.sub(r"[^A-Za-z0-9.-]+", "_", unaccented).strip("_.-")[: room - _HASH_DIGITS - 1]
        digest = hashlib.sha256(sample.encode(errors="replace")).hexdigest()[:_HASH_DIGITS]
        name = f"{safe}-{digest}" if safe else digest
    return template.replace(SAMPLE_FIELD, name)


def prefix_of_others(contig: str, kind: str) -> str:
    """For the scaffolds, or another `kind` of sequence, of the assembly that has a contig of this name."""
    prefix = contig.rpartition("_")[0]
    return kind if prefix in ("", DEFAULT_PREFIX) else f"{prefix}_{kind}"
