"""Text that is not Unicode: which Windows code page it is in."""

import re

from .._model.errors import InstanceError

_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp932", "gbk", "cp949", "cp950"]
_EAST_ASIAN = ("gbk", "cp949", "cp950", "cp932")
# In Western European text these letters never come three in a row, and these signs never in a word.
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[a-zA-Z][¡-©«-±¶-¹¼-¿£¥³][a-zA-Z]")
# Korean and Chinese share their byte ranges. Most of any Korean text is among these syllables.
_USUAL_HANGUL = frozenset(
    "가각간감강개거건검게격결경계고공과관광교구국군규그극근금급기긴김나남납내너넘노니다단달담당대"
    "더덕데도독동두드들등디라락란래량러레력련렬령로록롤료류르름리린림립링마막만말매머메면명모목무"
    "문물미민밀바박반발방배백번베벽변별보복본볼부분불브블비빨사산삼상새색생샤서석선설성세소속송수"
    "순스시식신실심아안압야약양어업에여역연열염영예오온완외요용우운원월위유은을음의이인일입자작장"
    "재저적전절점접정제조종주준중지직진질차착창처척천철청체초최추축출치카캡커케코크키타탁태터테토"
    "통트특틀티파판패페평포폭표품프플피하학한할함합항해행험현형호홍화확환회효후휴흑흰히"
)


def from_code_page(content: bytes) -> tuple[str, str]:
    """Return the text, and the code page unless it is Western European beyond doubt."""
    as_utf8 = content.decode(errors="replace")
    chinese = content.decode("gb2312", "replace")
    is_two_byte = "\ufffd" not in chinese
    foreign = len(as_utf8) - len(as_utf8.encode("ascii", "ignore"))
    if 2 * as_utf8.count("\ufffd") <= foreign and not is_two_byte:
        line = as_utf8.count("\n", 0, as_utf8.index("\ufffd")) + 1
        raise InstanceError(f"line {line}: is not UTF-8, unlike the rest; save the file as UTF-8")
    western = content.decode("cp1252", errors="replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return western, ""
    from charset_normalizer import from_bytes

    best = from_bytes(content, cp_isolation=_CODE_PAGES).best()
    if is_two_byte and (best is None or best.encoding in _EAST_ASIAN or not _has_words(str(best))):
        return (content.decode("cp949"), "cp949") if _is_korean(content) else (chinese, "gbk")
    if best is None and "\ufffd" in western:
        raise InstanceError("has an unknown text encoding; save it as UTF-8")
    return (western, "cp1252") if best is None else (str(best), best.encoding)


def _has_words(text: str) -> bool:
    """Two-byte letters that are read one byte at a time give signs and capitals within words."""
    runs = re.findall(r"[^\x00-\x7f]+", text[:100_000])
    words = (run.isalpha() and (run.islower() or run.isupper() or run.istitle()) for run in runs)
    return 3 * sum(words) >= 2 * len(runs)


def _is_korean(content: bytes) -> bool:
    letters = [char for char in content[:100_000].decode("cp949", "replace") if not char.isascii()]
    usual = sum(char in _USUAL_HANGUL for char in letters)
    return "\ufffd" not in content.decode("cp949", "replace") and 10 * usual >= 7 * len(letters)
