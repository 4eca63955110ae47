from foamcouple.runs.planning import plan_run


def flume_of(case):
    return plan_run(case).flume
