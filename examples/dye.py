"""Dye released off Florida in the global ocean, and followed by a callback. Run it again and it resumes."""

import pyom

case = pyom.load("global").set(
    {
        "time.duration": "40 days",
        "tracers.passive.dye.initial": "where((hypot(lon - 284, lat - 28) < 4) & (z > -200), 1, 0)",
        "output.snapshots": {"every": "20 days", "variables": ["dye", "ssh"]},
    }
)


def report(ocean):
    amount = ocean.tile("dye") * ocean.tile("volume")  # this rank's part alone
    total = ocean.sum(amount)
    lon, lat = ocean.sum(amount * amount.lon) / total, ocean.sum(amount * amount.lat) / total
    if ocean.rank == 0:
        print(f"{ocean.date}: {total:.10e} m3 of dye, centred on {360 - lon:.2f} W, {lat:.2f} N")


result = pyom.run(case, "dye-run", callbacks=[pyom.Callback(report, every="10 days")])
pyom.plot(result.folder, "dye")
