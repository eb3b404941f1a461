# For PBS, SGE and LSF. It is untested on all three. Copy it, and keep the command for your scheduler.
executor: cluster-generic
jobs: 50
local-cores: 1
retries: 2  # each retry doubles the memory and the run time
latency-wait: 60
# PBS
cluster-generic-submit-cmd: qsub -V -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime={resources.runtime}:00
cluster-generic-cancel-cmd: qdel
# SGE
# cluster-generic-submit-cmd: qsub -V -cwd -terse -l h_vmem={resources.mem_mb}M,h_rt=0:{resources.runtime}:0
# LSF
# cluster-generic-submit-cmd: bsub -n {threads} -R "rusage[mem={resources.mem_mb}]" -W {resources.runtime} <
# cluster-generic-cancel-cmd: bkill
