import threading

from gospal.experiments.view.worker import Worker


def test_stopping_ends_a_loop():
    began, ended = threading.Event(), threading.Event()

    def loop():
        try:
            began.set()
            while True:
                pass
        finally:
            ended.set()

    worker = Worker()
    worker.start(loop)
    assert began.wait(60)
    worker.stop()
    assert ended.wait(60)
