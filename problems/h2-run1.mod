# Hydrogen combustion, with the box grown in the order of run 1 of Lemonidis's Table 7.3.
# The printed order is garbled: this is each legible direction at its first mention.
kinetics {
    mechanism "h2-lemonidis.inp";
    keep 1..10, 17, 19, 23, 24, 27, 29..31, 39..41;
    temperature 1014;
    nominal mol/L: H2 3.01e-3, O2 4.55e-3, H2O 2.97e-3, H2O2 3.12e-8,
                   HO2 3.11e-6, OH 4.08e-6, H 1.64e-4, O 4.35e-5;
    host in [0.1, 10] times nominal;
    tolerance 3e4;
    grow O2 down, H2 down, H2O down, O up, HO2 up, H up;
}
