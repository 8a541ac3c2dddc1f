usage:
  mandatory-flags:
    desc: "The rules import the boldflow library: run `pip install .` in Snakemake's environment first."
    flags:
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
