# A deep library on a cluster: SCOPe 2.08 at 95% identity, grown on UniRef50.
#   superfam run --configfile config/cluster.yaml --profile slurm

output: results/cluster

seeds: https://scop.berkeley.edu/downloads/scopeseq-2.08/astral-scopedom-seqres-gd-sel-gs-bib-95-2.08.fa
scop_des: https://scop.berkeley.edu/downloads/parse/dir.des.scope.2.08-stable.txt
scop_cla: https://scop.berkeley.edu/downloads/parse/dir.cla.scope.2.08-stable.txt
database: https://ftp.uniprot.org/pub/databases/uniprot/uniref/uniref50/uniref50.fasta.gz

# E. coli, M. genitalium and yeast, from UniProt. Add your own rows, or name a folder of files.
genomes: config/reference_genomes.tsv
exports: [tsv]

jobs:
  threads: 16
  seeds_per_job: 200
