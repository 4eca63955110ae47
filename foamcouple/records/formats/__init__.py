"""The files of particular programs: OpenFOAM and waves2Foam, LabVIEW, Excel and MATLAB."""
