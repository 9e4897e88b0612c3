# Drops a reaction of every rate form, over temperatures at which the NASA polynomials change.
param slack default 20;
kinetics {
    mechanism "forms.inp";
    keep 1;
    temperature 1000 in [800, 1300];
    nominal 1.5 atm: H 1e-5, H2 0.05, CH3 1e-4, CH4 0.1, C2H6 0.01, 'CH2(S)' 1e-7, AR 0.8;
    host C2H5 in [0, 1e-3] mol/m3;
    tolerance atol slack rtol 0.05;
    heating atol 1e4 * slack;
}
