"""What is left to do, the jobs in which Snakemake does it, and the CSVs that they leave."""
