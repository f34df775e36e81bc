"""The same three cues in each format of timed text, and transcripts in others."""

CUES = [(1.2, 2.5, "the train was late"), (3.0, 4.75, "we walked & sang"), (65.0, 66.5, "it rained")]
TT = '<tt xmlns="http://www.w3.org/ns/ttml" xmlns:ttp="urn:parameter" {}><body>{}</body></tt>'
TIMED = {
    "a.srt": "1\n00:00:01,200 --> 00:00:02,500\nthe train\nwas late\n\n2\n00:00:03,000 --> 00:00:04,750\n"
    "<i>we walked</i> & sang\n\n3\n00:01:05,000 --> 00:01:06,500\nit rained\n",
    "a.vtt": "WEBVTT\n\nNOTE a\n\n00:01.200 --> 00:02.500\nthe train was late\n\nb\n00:03.000 --> 00:04.750\n"
    "we walked &amp; sang\n\n01:05.000 --> 01:06.500 line:0\nit <c>rained</c>\n",
    "a.sbv": "0:00:01.200,0:00:02.500\nthe train\nwas late\n\n0:00:03.000,0:00:04.750\nwe walked & sang\n\n"
    "0:01:05.000,0:01:06.500\nit rained\n",
    "a.lrc": "[ti:A walk]\n[offset:+200]\n[00:01.40]the <00:01.90>train was late\n[00:02.70][00:04.95]\n"
    "[01:05.20]it rained\n[00:03.20]we walked & sang\n[01:06.70]\n",
    "a.ass": "[Script Info]\nScriptType: v4.00+\n\n[V4+ Styles]\n\n[Events]\n"
    "Format: Layer, Start, End, Style, Name, MarginL, MarginR, MarginV, Effect, Text\n"
    "Dialogue: 0,0:01:05.00,0:01:06.50,Default,,0,0,0,,it rained\n"
    "Comment: 0,0:00:00.00,0:00:01.00,Default,,0,0,0,,a note\n"
    "Dialogue: 0,0:00:01.20,0:00:02.50,Default,,0,0,0,,{\\an8}the train\\Nwas late\n"
    "Dialogue: 0,0:00:03.00,0:00:04.75,Default,,0,0,0,,we {\\i1}walked{\\i0} & sang\n",
    "a.ttml": '<?xml version="1.0" encoding="UTF-16"?>\n'
    + TT.format(
        'ttp:frameRate="20" ttp:tickRate="1000"',
        '<div><p begin="00:00:01:04" dur="1.3s">the train<br/>was late</p>\n<div begin="2s">'
        '<p begin="1000t" end="2750ms">we <span>walked</span>\n &amp; sang</p></div>\n'
        '<p begin="00:01:05.000" end="00:01:06.5">it rained</p></div>',
    ),
    "a.tsv": "start\tend\ttext\n1200\t2500\tthe train was late\n3000\t4750\twe walked & sang\n"
    "65000\t66500\tit rained\n",
    "a.csv": 'start,end,text\n1200,2500," the train was late"\n3000,4750,"we walked & sang"\n'
    "65000,66500,it rained\n",
    "labels.txt": "1.200000\t2.500000\tthe train was late\n\\\t100.0\t900.0\n"
    "3,0\t4,75\twe walked & sang\n65\t66.5\tit rained\n",
    "a.mpl": "[12][25]the train|was late\n[30][47]we walked & sang\n[650][665]it rained\n",
    "a.json": '{"segments": ['
    + ", ".join(f'{{"start": {start}, "end": {end}, "text": "{text}"}}' for start, end, text in CUES)
    + "]}",
}
PLAIN = "[00:01] ANN: The train (sighs) was late [door\nslams] (as ever).\nBob (00:03): *laughs* <i>So</i>.\n"
