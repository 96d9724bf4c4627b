#!/bin/sh
# Makes the fitted cards and the simulated sample again. Run it as `make cards`.
# It needs the measurements that `make data` fetches.
set -eu
data=$(python -c 'from benchmarks.data import data_folder; print(data_folder())')

fit() { # card, folder, device, credit
    phimos extract "$data/$2" -o "netlists/$1.lib" --report "build/$1" \
        --comment "UNOFFICIAL card for $3. The foundry has neither made nor checked it." \
        --comment "Data: $4, Apache-2.0." \
        --comment "Made by: phimos extract $2 -o $1.lib"
}

ihp="measured by IHP; IHP-GmbH/IHP-Open-PDK at 5cccb16, ihp-sg13g2/libs.doc/meas/MOS"
fit sg13g2_nmos sg13g2/nmos "the 1.2 V NMOS of IHP SG13G2" "$ihp"
fit sg13g2_pmos sg13g2/pmos "the 1.2 V PMOS of IHP SG13G2" "$ihp"
fit sky130_nmos sky130/nfet_01v8 "the 1.8 V NMOS of SkyWater SKY130" \
    "google/skywater-pdk-sky130-raw-data at 1f7214f"
python netlists/simulate_sample.py
python netlists/solve_corners.py
