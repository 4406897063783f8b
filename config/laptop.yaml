# A full library on one machine: SCOPe 2.08 at 40% identity, grown on Swiss-Prot.
#   superfam run --configfile config/laptop.yaml

output: results/laptop

seeds: https://scop.berkeley.edu/downloads/scopeseq-2.08/astral-scopedom-seqres-gd-sel-gs-bib-40-2.08.fa
scop_des: https://scop.berkeley.edu/downloads/parse/dir.des.scope.2.08-stable.txt
scop_cla: https://scop.berkeley.edu/downloads/parse/dir.cla.scope.2.08-stable.txt
database: https://ftp.uniprot.org/pub/databases/uniprot/current_release/knowledgebase/complete/uniprot_sprot.fasta.gz

# E. coli, M. genitalium and yeast, from UniProt. Add your own rows, or name a folder of files.
genomes: config/reference_genomes.tsv
exports: [tsv]
