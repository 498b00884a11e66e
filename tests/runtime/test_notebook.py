from jupyter_client.manager import start_new_kernel

ENDLESS_STAGE = """
import time
from assemblyframe.runtime.parallel import in_threads
from assemblyframe.core.steps import recording
with recording("counting"):
    in_threads(time.sleep, [0.05] * 10_000)
"""


def test_a_notebook_shows_a_bar_and_survives_an_interrupt():
    manager, client = start_new_kernel()

    def next_of(*kinds):
        while (message := client.get_iopub_msg(timeout=120))["msg_type"] not in (*kinds, "error"):
            pass
        return message["content"]

    try:
        client.execute(ENDLESS_STAGE, stop_on_error=False)
        assert 'max="10000"></progress> counting' in next_of("display_data")["data"]["text/html"]
        manager.interrupt_kernel()
        assert next_of()["ename"] == "KeyboardInterrupt"
        client.execute("in_threads(abs, [-1, -2])")
        assert next_of("execute_result", "update_display_data")["data"]["text/plain"] == "[1, 2]"
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
