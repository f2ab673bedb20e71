import Control.Concurrent
import Control.Monad

-- The main thread is bound to a system thread, and switching to it is slow.
main :: IO ()
main = runInUnboundThread $ do
  rounds <- readLn :: IO Int
  ping <- newEmptyMVar
  pong <- newEmptyMVar
  _ <- forkIO $ forever $ takeMVar ping >>= \ball -> putMVar pong $! ball + 1
  let rally ball _ = putMVar ping ball >> takeMVar pong
  foldM rally (0 :: Int) [1 .. rounds] >>= print
