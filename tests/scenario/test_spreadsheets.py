"""Lines, loads and profiles from CSV files."""

import pytest
import reference
import vocgrid

SCENARIO = """
[simulation]
stop = 1
[tables]
lines = "lines.csv"
loads = 'data\\loads.csv'
profiles = "profiles.csv"
[[inverter]]
name = "inv"
bus = "1"
control = "vdp"
"""
CLEAN = {
    "lines": "from,to,resistance\n1,Süd,0.025\nSüd,3,1.5\n",
    "loads": "name,bus,resistance,power,connected\nLamp,Süd,20,,\nPump,3,,1200.5,false\n",
    "profiles": "time,Lamp.resistance,Pump.connected\n0.25,10.5,\n0.5,,true\n",
}


@pytest.fixture
def read(tmp_path):
    def load(encoding="utf-8", **tables):
        (tmp_path / "data").mkdir(exist_ok=True)
        (tmp_path / "case.toml").write_text(SCENARIO)
        for kind, text in (CLEAN | tables).items():
            (tmp_path / ("data" if kind == "loads" else "") / f"{kind}.csv").write_bytes(
                text.encode(encoding)
            )
        return vocgrid.load(tmp_path / "case.toml")

    return load


def values(scenario):
    return scenario.parts, [(x.time, x.elements) for x in scenario.changes]


def test_clean_files(read):
    scenario = read()
    assert [(x.name, x.start, x.end, x.resistance) for x in scenario.lines] == [
        ("line1", "1", "Süd", 0.025),
        ("line2", "Süd", "3", 1.5),
    ]
    assert [(x.resistance, x.power, x.connected) for x in scenario.loads] == [
        (20, None, True),
        (None, 1200.5, False),
    ]
    (first, (lamp,)), (second, (pump,)) = ((x.time, x.elements) for x in scenario.changes)
    assert (first, lamp.resistance, second, pump.connected) == (0.25, 10.5, 0.5, True)


@pytest.mark.parametrize(
    "tables",
    [
        {"lines": "From;To;Resistance\r\n1;Süd;0,025\r\nSüd;3;1,5\r\n"},
        {
            "lines": "sep=;\nFeeder 7, cables;;\n;;\nFROM;TO;RESISTANCE;\n\n"
            "1;Süd;2,5E-02;\n;;;\nSüd;3;1,5;\n"
        },
        {"lines": 'from,to,resistance\n"1","Süd","0,025"\n Süd , 3 , "1,5"\n'},
        {"lines": "to\tfrom\tresistance [mΩ]\nSüd\t1\t25\n3\tSüd\t1.5 Ω\n", "encoding": "utf-16"},
        {"lines": "from;to;resistance\n1;Süd;0.025\nSüd;3;1.500\n", "encoding": "utf-8-sig"},
        {"loads": "Name;Bus;Resistance;Power;Connected\nLamp;Süd;20\nPump;3;;1.200,5;FALSE\n"},
        {"loads": 'name,bus,resistance,power,connected\nLamp,Süd,20\nPump,3,,"1,200.5",no\n'},
        {"loads": "name;bus;resistance;power;connected\nLamp;Süd;20\nPump;3;;1 200,5;0\n"},
        {"lines": 'from,to,resistance,Remarks\n1,Süd,0.025,"1,500 m"\nSüd,3,1.5,old\n'},
        {"profiles": "TIME (MS);LAMP.Resistance;pump.CONNECTED\n500;;TRUE\n250;10,5;\n"},
    ],
)
def test_files_as_spreadsheets_save_them(read, tables):
    assert values(read(**tables)) == values(read())


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (
            {"lines": 'from,to,resistance\n1,Süd,"1,500"\nSüd,3,1\n'},
            "lines.csv:2: resistance: '1,500' is ambiguous",
        ),
        ({"lines": "from;to;resistance\n1;Süd;0,5\nSüd;3;1.500\n"}, "lines.csv:3: .* is ambiguous"),
        (
            {"lines": "from,to,resistance\n1,Süd,0,025\nSüd,3,1\n"},
            "lines.csv:2: '025' .* no heading",
        ),
        (
            {"lines": "from,to,resistance,Resistance\n1,Süd,1,2\nSüd,3,1,1\n"},
            "'resistance' appears twice",
        ),
        (
            {"lines": "from,to,resistence\n1,Süd,1\nSüd,3,1\n"},
            "lines.csv:2: .* did you mean 'resistance'",
        ),
        (
            {"lines": "from,to,resistance (mH)\n1,Süd,1\nSüd,3,1\n"},
            "lines.csv:3: .* wrong dimension",
        ),
        ({"lines": "from,to,resistance\n1,Süd,#N/A\nSüd,3,1\n"}, "lines.csv:2: .* not a number"),
        (
            {"lines": "FROM,TO,RESISTANCE,INDUCTANCE (MH)\n1,Süd,1,1\nSüd,3,1,1\n"},
            "milli from mega",
        ),
        ({"lines": "From,To,Resistance (Mohm)\n1,Süd,20\nSüd,3,20\n"}, "milli from mega"),
        ({"loads": "name,bus,power (mw)\nLamp,Süd,1\nPump,3,1\n"}, "milli from mega"),
        ({"lines": "1,Süd,1\n"}, "no header row with the columns from and to"),
        ({"profiles": "time,Lampe.resistance\n0.5,3\n"}, "profiles.csv:2: .* did you mean 'Lamp'"),
        ({"profiles": "time,Lamp.resistance\n,3\n"}, "profiles.csv:2: event: time: is missing"),
    ],
)
def test_faults_name_their_row(read, tables, cause):
    with pytest.raises(vocgrid.InputError, match=cause):
        read(**tables)


def test_a_profile_runs_like_events(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    steps = [(0.001 * k, 10 + k % 7) for k in range(1, 100)]
    (tmp_path / "p.csv").write_text(
        "time,load.resistance\n" + "".join(f"{t!r},{r}\n" for t, r in steps)
    )
    data = reference.single(stop=0.1, load={"resistance": 20})
    result = vocgrid.simulate(data | {"tables": {"profiles": "p.csv"}})
    data["event"] = [{"time": t, "set": "load.resistance", "value": r} for t, r in steps]
    assert reference.errors(data, result)[0] < 1e-5
