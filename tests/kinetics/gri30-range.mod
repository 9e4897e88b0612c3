# GRI-Mech 3.0, 325 reactions reduced to 85, over a range of temperature.
# The state: stoichiometric methane/air, igniting at 1 atm from 1400 K, as it passes 1500 K (3.28 ms).
# Species with a mole fraction under 1e-12 are left out.
kinetics {
    mechanism "gri30.yaml";
    keep
        3, 4, 10, 11, 15, 18, 25, 27, 30, 32, 35, 36, 38, 45, 46, 52, 53, 57, 58, 61, 65, 68,
        69, 71, 74, 75, 78, 80, 81, 84..87, 89, 95..99, 101, 104, 105, 112, 113, 115, 116,
        118..121, 135, 140, 142, 144..146, 148, 150, 155..161, 163..170, 173, 175, 284, 285,
        287, 290, 291, 294, 295, 304, 312, 314;
    temperature 1500 in [1400, 1600];
    nominal 1 atm:
        H2 0.006151, H 1.717e-05, O 5.32e-06, O2 0.1746, OH 2.064e-05, H2O 0.01727,
        HO2 0.000149, H2O2 1.557e-05, CH 2.881e-11, CH2 1.453e-07, 'CH2(S)' 2.281e-08,
        CH3 0.0008008, CH4 0.07602, CO 0.007029, CO2 0.0001989, HCO 1.804e-06, CH2O 0.003435,
        CH2OH 3.802e-08, CH3O 4.003e-06, CH3OH 0.0001185, C2H 1.274e-10, C2H2 2.112e-05,
        C2H3 2.553e-07, C2H4 0.001519, C2H5 1.067e-05, C2H6 0.001771, HCCO 3.946e-08,
        CH2CO 0.0001065, HCCOH 1.939e-08, NNH 1.869e-11, NO 4.618e-11, NO2 5.246e-12,
        N2O 1.536e-08, HCN 2.279e-11, N2 0.7107, C3H7 9.811e-09, C3H8 1.038e-05,
        CH2CHO 1.955e-07, CH3CHO 3.258e-06;
    host in [0.5, 2] times nominal;
    host N2 in [5, 7] mol/m3;
    tolerance atol 0.1 rtol 0.05;
    heating atol 1e3 rtol 0.05;
}
