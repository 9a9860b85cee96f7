"""What only the driver's JVM knows. `platforms.ask` calls these with the classic session of that JVM."""


def jobs_started(spark):
    return spark._jsc.sc().dagScheduler().numTotalJobs()


def rows_shuffled(spark, first_job):
    """By that job and all later ones."""
    context = spark.sparkContext
    context._jsc.sc().listenerBus().waitUntilEmpty()
    tracker, store = context.statusTracker(), context._jsc.sc().statusStore()
    jobs = filter(None, map(tracker.getJobInfo, range(first_job, jobs_started(spark))))
    stages = {stage for job in jobs for stage in job.stageIds}
    stages = filter(tracker.getStageInfo, stages)  # Spark soon forgets the stages that it skipped.
    return sum(store.lastStageAttempt(stage).shuffleWriteRecords() for stage in stages)


def change_folder(spark, uri):
    """Set the folder of relative paths, and give the one before."""
    hadoop = spark._jvm.org.apache.hadoop.fs
    files = hadoop.FileSystem.getLocal(spark._jsc.hadoopConfiguration())
    before = files.getWorkingDirectory().toString()
    files.setWorkingDirectory(hadoop.Path(uri))
    return before
