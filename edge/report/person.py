"""One person's part of the report: the figures, the charts and the lists."""

from html import escape

from edge.core.types import State
from edge.nights.timeline import LISTED, UNKNOWN, Bucket, Cause, Episode, Timeline
from edge.report.charts import Charts
from edge.report.frame import alert, card, figure, key, note, row, tile
from edge.report.night import Placed, lead, when_text
from edge.report.series import JOINED_SHARE, SPREAD, Series
from edge.report.text import Elapsed, length_text, plain, share_text, times_text

MAX_STAYS = 100
_INTERRUPTIONS = {
    Cause.FAULT: "Radar fault",
    Cause.STOPPED: "vitald not running",
    Cause.UNSAVED: "Readings not saved",
    Cause.FORWARD: "Clock jumped forward",
    Cause.BACK: "Clock jumped back, so times overlap",
}
_NO_RATES = {
    State.FAULT: "The radar gave no usable signal. Check it with <code>vitald doctor</code>.",
    State.ABSENT: "The bed was empty. If it was not, check the radar's aim.",
    State.MOVING: "There was too much movement.",
}
_TRACKS = (
    ("heart", "heart_bpm", "Heart rate", "beats a minute", 10, "tall"),
    ("breath", "breath_bpm", "Breathing", "breaths a minute", 4, "tall"),
    ("vary", "rmssd_ms", "Heart-rate variability", "RMSSD, ms", 10, "medium"),
)
_RANGES = (
    ("heart_bpm", "Heart rate", "/min"),
    ("breath_bpm", "Breathing", "/min"),
    ("rmssd_ms", "RMSSD", "ms"),
    ("sdnn_ms", "SDNN", "ms"),
)


class Section:
    def __init__(self, timeline: Timeline, who: int, times: Elapsed, stays: list[Placed]) -> None:
        whole = Bucket(bucket for _, bucket in sorted(timeline.lanes[who].items()))
        self.tally, self._spells = whole.tally, whole.spells
        self._is_main, self._times, self._width_s = who == 0, times, timeline.width_s
        self._charts, self._stays = Charts(Series(timeline, who), times), stays

    def html(self) -> str:
        lists = self._coverage() + self._absences() + self._interruptions() + self._pauses()
        if self._stays:
            nights = [stay for stay in self._stays if not stay.night["nap"]]
            top = lead((nights or self._stays)[-1], self._times) + self._alert()
            lists = self._all_stays() + self._ranges() + lists
        else:
            why = "Nobody was measured in bed for ten minutes or more."
            top = alert("No night was found.", why) + self._alert() + self._tiles()
        return f'{top}{self._night()}<div class="lists">{lists}</div>'

    def _alert(self) -> str:
        if not self.tally.has_rates:
            why = _NO_RATES.get(
                self.tally.usual_state, "No steady rhythm was found; that takes about a minute."
            )
            return alert("No rates.", why)
        lost_s = self.tally.states[State.FAULT] + sum(self._spells[c].total_s for c in UNKNOWN)
        if self._is_main and lost_s > 0.05 * (self._times.end_s - self._times.start_s):
            return alert(f"{length_text(lost_s)} went unmeasured.", "See Interruptions.")
        return ""

    def _tiles(self) -> str:
        tally, away = self.tally, self._spells[Cause.AWAY]
        if not tally.present_s:
            return ""
        moving_s = tally.states[State.MOVING]
        left = f"left {times_text(away.count)}, for {length_text(away.total_s)}"
        longest = (
            f"in breathing; longest {length_text(tally.longest_pause_s)}" if tally.pauses else "none detected"
        )
        sdnn = tally.spreads["sdnn_ms"]
        tiles = (
            tile(
                "bed",
                "In bed",
                length_text(tally.present_s),
                "",
                left if away.count else "no trip out of bed",
            ),
            self._median_tile("heart", "Heart rate", "heart_bpm", "/min"),
            self._median_tile("breath", "Breathing", "breath_bpm", "/min"),
            tile(
                "move", "Movement", length_text(moving_s), "", f"{self._of_bed(moving_s)} of the time in bed"
            ),
            tile("pause", "Pauses", str(tally.pauses), "", longest),
            self._median_tile(
                "vary",
                "Variability",
                "rmssd_ms",
                "ms RMSSD",
                f"SDNN&nbsp;{sdnn.quantiles(0.5)[0]:.0f}&nbsp;ms" if sdnn else "",
            ),
        )
        return f'<dl class="tiles">{"".join(tiles)}</dl>'

    def _median_tile(self, tone: str, title: str, vital: str, unit: str, detail: str = "") -> str:
        if not (spread := self.tally.spreads[vital]):
            return tile(tone, title, "&ndash;", "", "not measured")
        low, median, high = (f"{value:.0f}" for value in spread.quantiles(*SPREAD))
        usual = f"mostly&nbsp;{low}&nbsp;to&nbsp;{high}" if low != high else "steady"
        return tile(tone, title, median, unit, f"median; {detail or usual}")

    def _of_bed(self, seconds: int) -> str:
        return escape(share_text(seconds, self.tally.present_s))

    def _states(self) -> list[tuple[str, str, float]]:
        """The colour, name and length of each kind of time that there was."""
        states, spells = self.tally.states, self._spells
        rows = [
            ("empty", "Bed empty", states[State.ABSENT]),
            ("starting", "Starting up", states[State.STARTING]),
            ("fault", _INTERRUPTIONS[Cause.FAULT], states[State.FAULT]),
            *(("unknown", _INTERRUPTIONS[c], spells[c].total_s) for c in UNKNOWN),
        ]
        if not self._is_main:
            rows.append(("unknown", "Not followed", self._times.end_s - self._times.start_s - states.total()))
        return [("bed", "In bed", self.tally.present_s), *(one for one in rows if one[2] > 0)]

    def _night(self) -> str:
        tally, charts = self.tally, self._charts
        keys = "".join(key(tone, name) for tone, name, _ in self._states())
        figures = [figure("bed", "Bed", keys, charts.bed())]
        if any(stay.night["disturbed_s"] is not None for stay in self._stays):
            spells_s = [spell_s for stay in self._stays for spell_s in stay.spells_s]
            caption = "spells of stopped or much reduced breathing" if spells_s else "none found"
            if len(self._stays) == MAX_STAYS:
                caption += f", in the latest {MAX_STAYS} stays"
            drawing = charts.spells(spells_s)
            figures.append(figure("pause", "Disturbed breathing", f"<small>{caption}</small>", drawing))
        for tone, vital, title, unit, least_range, size in _TRACKS:
            if tally.spreads[vital]:
                chart = charts.track(vital, f"{title} over time", least_range, size)
                figures.append(figure(tone, title, f"<small>{unit}</small>", chart))
        if tally.present_s:
            figures.append(figure("move", "Movement", "<small>share of the time</small>", charts.movement()))
        if tally.pauses:
            figures.append(
                figure("minor", "Breathing pauses", "<small>live alarms, by length</small>", charts.pauses())
            )
        remark = "Each point is one reading. A gap has no value."
        if self._width_s > 1:
            remark = (
                f"Each point is the median of {length_text(self._width_s)}, and the shading holds the middle "
                f"{SPREAD[-1] - SPREAD[0]:.0%} of its values. A point stands alone if over "
                f"{1 - JOINED_SHARE:.0%} of its time has no value. A gap has none."
            )
        return f'<div class="card night">{"".join(figures)}{note(remark if tally.has_rates else "")}</div>'

    def _all_stays(self) -> str:
        rows = [
            row(
                when_text(stay, self._times) + " <small>nap</small>" * stay.night["nap"],
                length_text(stay.night["in_bed_s"]),
            )
            for stay in self._stays[-LISTED:]
        ]
        remark = f"The latest {LISTED}." * (len(self._stays) > LISTED)
        return card("Stays in bed", rows, remark) if len(rows) > 1 else ""

    def _ranges(self) -> str:
        rows = []
        for vital, title, unit in _RANGES:
            if spread := self.tally.spreads[vital]:
                low, middle, high = (f"{value:.0f}" for value in spread.quantiles(*SPREAD))
                rows.append(row(title, f"{middle} {unit}" + f", mostly {low} to {high}" * (low != high)))
        return card("Over the whole period", rows) if rows else ""

    def _coverage(self) -> str:
        rows = [row(name, length_text(seconds)) for _, name, seconds in self._states()]
        if self.tally.present_s:
            rows[1:1] = [
                row(f"&emsp;with {name}", self._of_bed(self.tally.spreads[vital].total()))
                for name, vital in (
                    ("a heart rate", "heart_bpm"),
                    ("a breathing rate", "breath_bpm"),
                    ("variability", "rmssd_ms"),
                )
            ]
        return card("Coverage", rows)

    def _pauses(self) -> str:
        remark = "The cautious live alarm: ten seconds or more with hardly any chest motion."
        return self._list("Breathing pauses", {Cause.PAUSE: ""}, remark)

    def _absences(self) -> str:
        return self._list("Out of bed", {Cause.AWAY: ""})

    def _interruptions(self) -> str:
        return self._list("Interruptions", _INTERRUPTIONS)

    def _list(self, title: str, causes: dict[Cause, str], remark: str = "") -> str:
        count = sum(self._spells[cause].count for cause in causes)
        found = [(spell, name) for cause, name in causes.items() for spell in self._spells[cause].longest]
        listed = sorted(sorted(found, reverse=True)[:LISTED], key=lambda pair: pair[0].start_s)
        if count > len(listed):
            remark = f"The {len(listed)} longest of {count}. {remark}"
        return card(title, [self._spell_row(*pair) for pair in listed], remark) if count else ""

    def _spell_row(self, spell: Episode, name: str) -> str:
        what = name + (f": <bdi>{escape(plain(spell.note))}</bdi>" if spell.note else "")
        when = escape(self._times.moment(spell.start_s))
        return row(when + (f" <small>{what}</small>" if what else ""), length_text(spell.length_s))
