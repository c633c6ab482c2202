"""Does a model reproduce a log?"""
