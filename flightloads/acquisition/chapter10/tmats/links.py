"""The R and M groups: from a packet's channel ID to the groups that describe it."""

from flightloads.acquisition.chapter10.tmats.attributes import Attributes, Index


def recorder_entry(tmats: Attributes, channel_id: int) -> Index | None:
    """The (recorder, entry) index of a channel in the R group. The entry's number is not the channel ID."""
    for index in tmats.indices("R\\TK1", length=2):
        if tmats.text("R\\TK1", *index).lstrip("0") == str(channel_id).lstrip("0"):
            return index
    return None


def pcm_group(tmats: Attributes, channel_id: int) -> int | None:
    """The number of the channel's P group: linked by name directly, or through an M group."""
    entry = recorder_entry(tmats, channel_id)
    for code in ("R\\CDLN", "R\\PDLN", "R\\DSI") if entry else ():
        name = tmats.text(code, *entry or ())
        if found := tmats.find("P\\DLN", name):
            return found[0]
        multiplexer = tmats.find("M\\ID", name)
        if multiplexer and (found := tmats.find("P\\DLN", tmats.text("M\\BB\\DLN", *multiplexer))):
            return found[0]
    return None
